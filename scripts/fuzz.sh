#!/bin/sh
# Runs each fuzz target in turn, since go test takes one at a time. Usage: fuzz.sh DURATION
set -eu
go=${GO:-go}

for package in $("$go" list ./...); do
	listed=$("$go" test -list '^Fuzz' "$package")
	for target in $(echo "$listed" | grep '^Fuzz'); do
		echo "== $package $target"
		"$go" test -run '^$' -fuzz "^$target\$" -fuzztime "$1" -fuzzminimizetime 100x "$package"
	done
done
