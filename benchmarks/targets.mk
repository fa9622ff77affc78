.PHONY: bench bench-targets bench-build bench-busy bench-once bench-peers bench-scaling

# The guard: the work tree's times against those of the commit BASE, taken in alternation.
BASE ?= HEAD
bench: $(INSTALLED)
	"$(BIN)/python" benchmarks/guard.py --base "$(BASE)" $(ARGS)

# The targets against peers, by the clock. They need a quiet machine.
bench-targets: $(INSTALLED)
	"$(BIN)/python" -m pytest benchmarks --benchmark-columns=min,median $(ARGS)

# Two threads against one, beside BUSY processes on the same two cores.
BUSY ?= 1
bench-busy: $(INSTALLED)
	"$(BIN)/python" -m pytest benchmarks --busy=$(BUSY) $(ARGS)

# The CPU time of a clean build against the first release's, whose bindings need pybind11.
bench-build: $(INSTALLED)
	"$(BIN)/python" -m pip install --quiet pybind11
	"$(BIN)/python" benchmarks/build_time.py $(ARGS)

bench-once: $(INSTALLED)
	"$(BIN)/python" -m pytest benchmarks --benchmark-disable

bench-scaling: $(INSTALLED)
	"$(BIN)/python" benchmarks/scaling.py $(ARGS)

bench-peers: .venv/peers
	cd benchmarks && "$(BIN)/python" -m peers $(ARGS)

.venv/peers: $(INSTALLED)
	test -d /usr/include/hypre || { $(AS_ROOT) apt-get update && \
		$(AS_ROOT) apt-get install --yes libhypre-dev; }
	"$(BIN)/python" -m pip install --quiet pyamg taufactor torch==2.13.0
	touch $@

AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
