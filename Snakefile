# `snakemake` here runs every study that config/config.yaml names.


include: "workflow/Snakefile"


rule everything:
    default_target: True
    input:
        rules.all.input,
    localrule: True
