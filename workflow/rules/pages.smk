# These only copy and assemble what is rendered, so they are not worth a cluster's queue.


rule place_results:
    input:
        page=wiring.page,
    output:
        summary=OUT / "{study}" / "{scenario}" / "summary.json",
    log:
        STUDY / "{scenario}" / "place_results.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} place_results page={input.page:q} summary={output.summary:q} > {log:q} 2>&1"


rule render_study:
    input:
        wiring.scenario_results,
    output:
        report(
            OUT / "{study}" / "report.html",
            caption="../report/study.rst",
            category="{study}",
            labels={"scenario": "all", "figure": "report"},
        ),
    log:
        STUDY / "render_study.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
        version=wiring.study_version,
    shell:
        "{params.run} render_study report={output:q} > {log:q} 2>&1"


rule render_index:
    input:
        wiring.reports(),
    output:
        wiring.layout.index,
    log:
        wiring.layout.home / "render_index.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} render_index index={output:q} > {log:q} 2>&1"
