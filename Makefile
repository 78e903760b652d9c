# `$(WITH) PURPOSE COMMAND` installs what the purpose needs, and runs the command with that R.
WITH = bash tools/setup.sh
INSTALL = R CMD INSTALL --preclean .

.PHONY: demo test test-oldest install docs site dist check-dist

demo: install
	@$(WITH) run Rscript tools/demo.R

test:
	@$(WITH) test bash tools/test.sh

# The oldest R and Rust that DESCRIPTION promises. That R has no current fixest, so CI is unset.
test-oldest:
	@CI= $(WITH) oldest bash tools/test.sh --no-style

# Installs into build/library, and leaves your own library alone.
install:
	$(WITH) run $(INSTALL)

docs:
	$(WITH) docs $(INSTALL) --no-byte-compile
	$(WITH) docs Rscript -e 'roxygen2::roxygenise(load_code = "installed")'
	$(WITH) docs $(INSTALL)
	$(WITH) docs Rscript tools/readme.R

site:
	$(WITH) site $(INSTALL)
	$(WITH) site Rscript tools/site.R

dist:
	$(WITH) test bash tools/dist.sh

check-dist: dist
	$(WITH) release bash tools/check-dist.sh
