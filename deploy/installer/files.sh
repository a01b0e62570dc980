#!/usr/bin/env bash
# Writing files so that they last, also where the root is read-only.
# shellcheck disable=SC2034,SC2154  # The parts of install.sh share their variables.

lower='' is_read_only='' remounted=()

# Under overlayroot the root is writable, but only in memory: the card itself is mounted apart.
find_lasting_root() {
  if [ -d "$root/media/root-ro/etc" ]; then
    lower=$root/media/root-ro is_read_only=yes
  elif [ -z "$root" ] && [ "$(findmnt -n -o FSTYPE /)" = overlay ] && grep -q overlay /proc/cmdline; then
    fail "the root is an overlay whose card is not at /media/root-ro: nothing written here would last"
  elif [ -z "$root" ]; then
    make_writable /etc
  fi
}

make_writable() {
  [ ! -w "$1" ] || return 0
  local mount_point
  mount_point=$(findmnt -n -o TARGET --target "$1")
  mount -o remount,rw "$mount_point" || fail "$mount_point is read-only, and cannot be made writable"
  remounted+=("$mount_point")
}

clean_up() {
  local mount_point
  [ -z "${scratch:-}" ] || rm -rf "$scratch"
  for mount_point in "${remounted[@]}"; do
    ! mount -o remount,ro "$mount_point" 2>/dev/null || continue
    # The overlay's cache holds files that were replaced under it, and with them the card is busy.
    echo 2 >/proc/sys/vm/drop_caches || true
    mount -o remount,ro "$mount_point" || echo "$mount_point stays writable until the next start"
  done
}
trap clean_up EXIT

# put PATH [MODE [GROUP]]: writes stdin there, unless it is there already. A power cut leaves old or new.
put() {
  local target=$root$1 mode=${2:-644} group=${3:-}
  mkdir -p "${target%/*}"
  (umask 077 && cat >"$target.new")
  if cmp -s "$target.new" "$target"; then
    rm "$target.new"
    set_access "$target" "$mode" "$group"
  else
    set_access "$target.new" "$mode" "$group"
    [ -n "$live" ] || sync "$target.new"
    mv "$target.new" "$target"
    echo "wrote $1"
  fi
}

set_access() {
  # The boot partition is FAT, which has no modes.
  [[ $1 == "$root"/boot/* ]] || chmod "$2" "$1"
  if [ -n "$3" ] && [ "$EUID" -eq 0 ]; then
    chgrp "$(awk -F: -v name="$3" '$1 == name { print $3 }' "$root/etc/group")" "$1"
  fi
}

filled() {
  local text ground=${choice[ground]}
  [[ $ground == *:* ]] || ground+=:8883
  text=$(<"$here/$1")
  text=${text//@UNIT@/${choice[unit]}} text=${text//@LANGUAGE@/${choice[language]}}
  text=${text//@GROUND@/$ground} text=${text//@LINK_PASSWORD@/$link_password} text=${text//@SOUND@/$card}
  printf '%s\n' "$text"
}

offline_systemctl() { systemctl --root="${root:-/}" --quiet "$@"; }
