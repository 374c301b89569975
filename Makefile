GO       ?= go
VERSION  ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS  := -X github.com/pnn2spice/pnn2spice.version=$(VERSION)
FUZZTIME ?= 1m

.PHONY: build ngspice demo test test-slurm lint fuzz dist clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/ ./cmd/pnn2spice

# Installs ngspice if it is missing.
ngspice:
	@scripts/install-ngspice.sh

demo: build ngspice
	bin/pnn2spice verify example:hu-wang-2 --out out

test: ngspice
	$(GO) test -timeout 30m ./...

test-slurm: ngspice
	scripts/with-slurm.sh $(GO) test -tags slurm -count 1 -run RealSlurm -v ./cmd/pnn2spice

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet -tags slurm ./...
	golangci-lint run --build-tags slurm ./...

# Runs every fuzz target for FUZZTIME.
fuzz:
	GO='$(GO)' scripts/fuzz.sh $(FUZZTIME)

dist:
	GO='$(GO)' scripts/dist.sh '$(VERSION)' '$(LDFLAGS)'

clean:
	rm -rf bin dist out
