# shellcheck shell=bash
# The installer's changes to files that belong to the system. Each is marked, so it can be undone.
# Both functions take the root folder.

boot_begin="# edgemon: begin. A pin is let go when its process dies, so no motor stays on."
boot_end="# edgemon: end"
memory_note="# edgemon: added cgroup_enable=memory to cmdline.txt"
card_note="# edgemon: to spare the card, the next line gained "

add_boot_options() {
  local config=$1/boot/firmware/config.txt cmdline=$1/boot/firmware/cmdline.txt
  spare_the_card "$1/etc/fstab"
  if [[ ! -f $config ]]; then
    echo "There is no $config, so dtparam=strict_gpiod was not set."
    return
  fi
  if ! grep -qF "$boot_begin" "$config"; then
    [[ -z $(tail -c 1 "$config") ]] || echo >>"$config"
    printf '%s\n' "$boot_begin" "[all]" "dtparam=strict_gpiod" "$boot_end" >>"$config"
    needs_reboot=yes
  fi
  # Without it the units' MemoryMax does nothing. That file takes no comment, so the note goes here.
  if [[ -f $cmdline ]] && ! grep -qw cgroup_enable=memory "$cmdline"; then
    sed -i -E '1s/\r?$/ cgroup_enable=memory&/' "$cmdline"
    sed -i "/^$boot_end/i $memory_note" "$config"
    needs_reboot=yes
  fi
}

remove_boot_options() {
  local config=$1/boot/firmware/config.txt cmdline=$1/boot/firmware/cmdline.txt
  if [[ -f $cmdline ]] && grep -qsF "$memory_note" "$config"; then
    sed -i '1s/ cgroup_enable=memory//' "$cmdline"
  fi
  if grep -qsF "$boot_begin" "$config" && grep -qF "$boot_end" "$config"; then
    sed -i "/^$boot_begin/,/^$boot_end/d" "$config"
  fi
  local added
  if added=$(grep -soP "^$card_note\K[a-z0-9,=]+" "$1/etc/fstab"); then
    sed -i "/^$card_note/{N;s/^[^\n]*\n//;s/$added//}" "$1/etc/fstab"
  fi
}

# The store syncs what it must keep, so the file system's own journal can wait.
spare_the_card() {
  local root_line='^([^#[:space:]]+\s+/\s+ext4\s+\S+)' options added=""
  [[ -f $1 ]] && options=$(grep -m 1 -oE "$root_line" "$1") || return 0
  [[ $options == *atime* ]] || added+=,noatime
  [[ $options == *commit=* ]] || added+=,commit=60
  if [[ -n $added ]]; then
    sed -i -E "s|$root_line|$card_note$added\n\1$added|" "$1"
    # shellcheck disable=SC2034 # the installer reads it
    needs_reboot=yes
  fi
}
