# Compiled crates are kept outside the checkout, so that every build after the first is quick.
export CARGO_TARGET_DIR ?= $(HOME)/.cache/mosaicpanel/target
export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))

.PHONY: demo test install docs site dist check-dist

demo: install
	@Rscript tools/demo.R

test:
	@bash tools/setup.sh test
	@bash tools/test.sh

# Installs into build/library, and leaves your own library alone.
install:
	@bash tools/setup.sh run
	@mkdir -p build/library
	R CMD INSTALL --library=build/library .

docs: install
	Rscript -e 'roxygen2::roxygenise(load_code = "installed")'
	$(MAKE) install
	Rscript tools/readme.R

site: install
	@bash tools/setup.sh site
	Rscript tools/site.R

dist:
	@bash tools/setup.sh test
	bash tools/dist.sh

check-dist: dist
	@bash tools/setup.sh release
	bash tools/check-dist.sh
