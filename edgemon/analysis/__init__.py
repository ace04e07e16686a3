"""The stages that turn readings into events. Pure: time is an argument."""
