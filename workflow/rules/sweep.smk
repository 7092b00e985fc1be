# A sweep needs only a scenario's headline at each point, so its points share jobs.


rule sweep_points:
    input:
        scenario=WORK / "scenario.json",
    output:
        batch=SWEEP / "batch-{job}.json",
        record=SWEEP / "sweep_points-{job}.record",
    log:
        SWEEP / "sweep_points-{job}.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
        sweep=subpath(output.batch, parent=True),
    shell:
        "{params.run} sweep_points scenario={input.scenario:q} grid={params.sweep:q}/grid.json"
        " job={wildcards.job} batch={output.batch:q} record={output.record:q} > {log:q} 2>&1"


rule render_sweep:
    input:
        wiring.batches,
    output:
        page=report(
            directory(SWEEP / "page"),
            patterns=["figures/{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            labels={"scenario": "{scenario}", "figure": "{name}"},
        ),
        record=SWEEP / "render_sweep.record",
    log:
        SWEEP / "render_sweep.log",
    conda:
        ENVIRONMENT
    params:
        run=wiring.command,
        sweep=subpath(output.record, parent=True),
    shell:
        "{params.run} render_sweep grid={params.sweep:q}/grid.json page={output.page:q}"
        " record={output.record:q} > {log:q} 2>&1"
