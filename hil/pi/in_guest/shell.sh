#!/bin/bash
# Runs each line from the console, which is a script in base64, and then says its exit status.
stty raw -echo
echo "@@ ready"
while read -r line; do
  bash -o pipefail -ec "$(base64 -d <<<"$line")" </dev/null 2>&1
  printf '\n@@ %d\n' $?
done
