# The five steps that every scenario takes, whatever its kind.


rule define_scenario:
    output:
        scenario=WORK / "scenario.json",
        record=WORK / "define_scenario.record",
    log:
        WORK / "define_scenario.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
        request=subpath(output.scenario, parent=True),
    shell:
        "{params.run} define_scenario request={params.request:q}/request.json"
        " scenario={output.scenario:q} record={output.record:q} > {log:q} 2>&1"


rule enumerate_outcomes:
    input:
        scenario=WORK / "scenario.json",
    output:
        outcomes=WORK / "outcomes.npz",
        record=WORK / "enumerate_outcomes.record",
    log:
        WORK / "enumerate_outcomes.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} enumerate_outcomes scenario={input.scenario:q}"
        " outcomes={output.outcomes:q} record={output.record:q} > {log:q} 2>&1"


rule compute_metrics:
    input:
        scenario=WORK / "scenario.json",
        outcomes=WORK / "outcomes.npz",
    output:
        metrics=WORK / "metrics.npz",
        fragility=WORK / "fragility.npz",
        record=WORK / "compute_metrics.record",
    log:
        WORK / "compute_metrics.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} compute_metrics scenario={input.scenario:q} outcomes={input.outcomes:q}"
        " metrics={output.metrics:q} fragility={output.fragility:q}"
        " record={output.record:q} > {log:q} 2>&1"


rule simulate_decisions:
    input:
        scenario=WORK / "scenario.json",
        outcomes=WORK / "outcomes.npz",
        metrics=WORK / "metrics.npz",
    output:
        tally=WORK / "tally-{job}.npz",
        record=WORK / "simulate_decisions-{job}.record",
    log:
        WORK / "simulate_decisions-{job}.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} simulate_decisions scenario={input.scenario:q} outcomes={input.outcomes:q}"
        " metrics={input.metrics:q} job={wildcards.job} tally={output.tally:q}"
        " record={output.record:q} > {log:q} 2>&1"


rule render_report:
    input:
        scenario=WORK / "scenario.json",
        outcomes=WORK / "outcomes.npz",
        metrics=WORK / "metrics.npz",
        fragility=WORK / "fragility.npz",
        tallies=wiring.tallies,
    output:
        page=report(
            directory(WORK / "page"),
            patterns=["figures/{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            labels={"scenario": "{scenario}", "figure": "{name}"},
        ),
        record=WORK / "render_report.record",
    log:
        WORK / "render_report.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
    shell:
        "{params.run} render_report scenario={input.scenario:q} outcomes={input.outcomes:q}"
        " metrics={input.metrics:q} fragility={input.fragility:q} page={output.page:q}"
        " record={output.record:q} > {log:q} 2>&1"
