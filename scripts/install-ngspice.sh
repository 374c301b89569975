#!/bin/sh
# Installs ngspice through the system's package manager, unless it is already on PATH.
set -eu

have() { command -v "$1" >/dev/null 2>&1; }

if have ngspice || have ngspice_con; then
	exit 0
fi

sudo='sudo '
if [ "$(id -u)" = 0 ]; then
	sudo=''
fi

if have apt-get; then
	# One unreachable source fails the update, but need not stop the install.
	install="${sudo}apt-get update; ${sudo}env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ngspice"
elif have dnf; then
	install="${sudo}dnf install -y ngspice"
elif have zypper; then
	install="${sudo}zypper --non-interactive install ngspice"
elif have pacman; then
	install="${sudo}pacman -S --noconfirm ngspice"
elif have apk; then
	install="${sudo}apk add ngspice"
elif have brew; then
	install='brew install ngspice'
elif have port; then
	install="${sudo}port -N install ngspice"
elif have choco; then
	install='choco install -y ngspice'
else
	echo 'ngspice is missing, and no known package manager was found. Install ngspice, then try again.' >&2
	exit 1
fi

echo "ngspice is missing. Installing it with: $install" >&2
if ! sh -c "$install"; then
	echo 'That failed. Install ngspice, or ask an administrator to, then try again.' >&2
	exit 1
fi
