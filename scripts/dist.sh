#!/bin/sh
# Builds static binaries into dist/, as archives with checksums. Usage: dist.sh VERSION LDFLAGS
set -eu
version=$1 ldflags=$2

rm -rf dist
for platform in linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64; do
	os=${platform%/*} arch=${platform#*/}
	name=pnn2spice-$version-$os-$arch
	echo "building $name"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch "${GO:-go}" build -trimpath -ldflags "-s -w $ldflags" -o "dist/$name/" ./cmd/pnn2spice
	for extra in README.md LICENSE docs examples; do
		if [ -e "$extra" ]; then
			cp -R "$extra" "dist/$name/"
		fi
	done
	find "dist/$name" -name '*.go' -delete
	if [ "$os" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum pnn2spice-* >SHA256SUMS
else
	shasum -a 256 pnn2spice-* >SHA256SUMS
fi
cat SHA256SUMS
