# Checks the proofs, extracts the kernel, and builds exbox-formal in BUILD. `make formal` at the top calls this.

BUILD ?= $(abspath ../target/formal)
THEORIES := $(patsubst theories/%,$(BUILD)/%,$(wildcard theories/*.v))
PROGRAM := $(addprefix program/,number.ml names.ml header.ml report.ml steps.ml main.ml)
COQ_WARNINGS := +default,-ambiguous-paths,-notation-overridden
OCAML := ocamlfind ocamlopt -package zarith,yojson,unix

.DELETE_ON_ERROR:

$(BUILD)/exbox-formal: $(BUILD)/axioms-checked $(BUILD)/kernel.cmx $(PROGRAM)
	cp $(PROGRAM) $(BUILD)
	cd $(BUILD) && $(OCAML) -w +a-4-40-41-42-44-45-70 -warn-error +a -strict-sequence -linkpkg \
		integers.cmx kernel.cmx $(notdir $(PROGRAM)) -o $@

$(BUILD)/kernel.cmx: $(BUILD)/Extract.vo program/integers.ml
	cp program/integers.ml $(BUILD)
	cd $(BUILD) && $(OCAML) -w -a -inline 100 -c integers.ml kernel.mli kernel.ml

# An admitted proof would be listed as an axiom too.
$(BUILD)/axioms-checked: $(BUILD)/Assumptions.vo assumptions.txt
	sed -n '/^Axioms:/d; s/^\([^ ]\{1,\}\).*/\1/p' $(BUILD)/assumptions.out | LC_ALL=C sort | diff assumptions.txt -
	touch $@

$(BUILD)/%.vo: $(BUILD)/%.v
	cd $(BUILD) && coqc -q -w $(COQ_WARNINGS) -Q . Exbox $*.v

$(THEORIES): $(BUILD)/%: theories/%
	@mkdir -p $(BUILD)
	@cp $< $@

$(BUILD)/dependencies: $(THEORIES)
	coqdep -Q $(BUILD) Exbox $^ >$@

include $(BUILD)/dependencies
