#!/usr/bin/env bash
# Debian's packages, and the base: the copy of Tarcza in the root, which every update can fall back to.
# shellcheck disable=SC2034,SC2154  # The parts of install.sh share their variables.

missing_packages=() handed_release=''

check_software() {
  local package packages=(alsa-utils mosquitto openssl python3 udev)
  if [ -n "$root" ]; then
    [ ! -e "$root/opt/tarcza/pyvenv.cfg" ] || [ "$software_kind" = release ] ||
      fail "$root holds release 0.1, which would not start with these files: add --release"
    return 0
  fi
  if [ -z "$software" ] && [ ! -e /opt/tarcza/base ]; then software_kind=source software=${here%/*}; fi
  [ "$software_kind" != source ] || [ -e "$software/pyproject.toml" ] ||
    fail "$software is not a copy of the repository: give --release, --wheel or --source"
  if [ -n "$is_read_only" ] && [ "$software_kind" = release ] && [ -e /opt/tarcza/base ]; then
    handed_release=$software software='' software_kind=''
  fi
  [[ $software_kind != wheel && $software_kind != source ]] || packages+=(python3-venv)
  [ "$software_kind" != source ] || packages+=(gcc libc6-dev python3-dev)
  [ "${choice[kiosk]}" = no ] || packages+=(cage chromium fonts-dejavu-core seatd xwayland)
  [ "${choice[read-only]}" != yes ] || packages+=(busybox overlayroot)
  for package in "${packages[@]}"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing_packages+=("$package")
  done
  if [ -n "$is_read_only" ] && [ -n "$software${missing_packages[*]}" ]; then
    fail "${missing_packages[*]:-$software} would be installed into memory, as the root is read-only. \
Send a signed release, or run this with --read-only no and restart first"
  fi
}

install_packages() {
  [ ${#missing_packages[@]} -gt 0 ] || return 0
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing_packages[@]}"
}

# The new copy is made beside the one in use, and takes over by one rename once it has been seen to load.
install_software() {
  [ -n "$software" ] && { [ -z "$root" ] || [ "$software_kind" = release ]; } || return 0
  local opt=$root/opt/tarcza origin copy
  scratch=$(mktemp -d)
  origin=$("origin_of_$software_kind") || exit
  [ "$origin" != "$(cat "$opt/base/origin" 2>/dev/null)" ] || return 0
  copy=$opt/copies/${origin:0:16}
  rm -rf "$copy"
  if ! fill_copy "$copy" || ! "$copy/bin/python" -I -c 'import tarcza.cli.run, tarcza.cli.display'; then
    rm -rf "$copy"
    fail "$software could not be installed; the software in use is unchanged"
  fi
  echo "$origin" >"$copy/origin"
  [ -n "$root" ] || sync -f "$copy"
  ln -sfn "copies/${copy##*/}" "$opt/base.new"
  mv -T "$opt/base.new" "$opt/base"
  install_launcher
  # What a fitter installs by hand goes before any release that was taken earlier.
  rm -f "$root/var/lib/tarcza/software/current"
  find "$opt/copies" -mindepth 1 -maxdepth 1 ! -path "$copy" -exec rm -rf {} +
  # Release 0.1 had its one environment right here.
  rm -rf "${opt:?}"/{include,lib,lib64,pyvenv.cfg}
  find "$opt/bin" -mindepth 1 ! -name tarcza -delete
  echo "installed $software"
}

fill_copy() {
  if [ "$software_kind" = release ]; then
    /usr/bin/python3 -I "$here/installer/unpack_release.py" "$software" "$1"
    return
  fi
  local package
  package=$(realpath "$software")
  if [ "$software_kind" = source ]; then
    # pip builds in place: it would leave root's files there, and pack what an earlier build left.
    tar -C "$package" -c --exclude=./{.git,.venv,build,dist} --exclude='*.'{so,egg-info} . | tar -C "$scratch" -x || return
    package=$scratch
  fi
  /usr/bin/python3 -m venv "$1" &&
    "$1/bin/pip" install --quiet --no-cache-dir --disable-pip-version-check "${package}[display]"
}

# An origin is a copy's id, and its release's number or 0.
origin_of_wheel() { echo "$(sha256sum <"$software" | cut -c-64) 0"; }

origin_of_source() { echo "$(date +%s%N | sha256sum | cut -c-64) 0"; }

origin_of_release() {
  local key
  /usr/bin/python3 -m zipfile --extract "$software" "$scratch" 2>/dev/null || fail "$software is not a whole release"
  [ -f "$scratch/release.json" ] || fail "$software is not a whole release"
  { printf tarcza/release/1/ && openssl dgst -sha256 -binary "$scratch/release.json"; } >"$scratch/signed"
  while read -r key; do
    if openssl pkeyutl -verify -rawin -pubin -inkey "$key" -in "$scratch/signed" -sigfile "$scratch/release.sig" \
      >/dev/null 2>&1; then
      echo "$(sha256sum <"$scratch/release.json" | cut -c-64) $(sed -En 's/^ "number": ([0-9]+),$/\1/p' "$scratch/release.json")"
      return
    fi
  done < <(keys_to_be release-keys "${release_keys[@]}")
  fail "$software has no signature of a trusted release key: give the right one with --release-key"
}

install_launcher() {
  put /opt/tarcza/bin/tarcza 755 <"$here/system/tarcza"
  link_into_path bin/tarcza /opt/tarcza/bin/tarcza
}

# The unit keeps the installer, so that a key or an option can be changed without the repository.
install_installer() {
  local part kept=$root/opt/tarcza/setup
  mkdir -p "$kept"
  for part in install.sh installer kiosk mosquitto system systemd udev; do
    diff -rq "$here/$part" "$kept/$part" >/dev/null 2>&1 || { rm -rf "${kept:?}/$part" && cp -r "$here/$part" "$kept/"; }
  done
  link_into_path sbin/tarcza-setup /opt/tarcza/setup/install.sh
}

link_into_path() {
  mkdir -p "$root/usr/local/${1%/*}"
  [ "$(readlink "$root/usr/local/$1")" = "$2" ] || ln -sfn "$2" "$root/usr/local/$1"
}
