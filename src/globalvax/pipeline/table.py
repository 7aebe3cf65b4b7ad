"""The steps of every kind of study, each after the steps that it reads.

The Snakemake rules, the Python interface and the manual are all made from this table. Every cluster
job loads it, so it names the steps' functions and does not import them.
"""

from dataclasses import replace

from globalvax.pipeline.step import Cost, Made, OfEachVariant, OfFirstVariant, Prepared, Step, Where

FIGURES = tuple(
    f"figures/{name}.{kind}"
    for name in ("scenarios", "equity", "coverage", "validation")
    for kind in ("png", "pdf")
)
_KERNELS = Made("compile_kernels")
_FITS = Made("select_fit", "join_fit", "start_regions")
_HISTORY, _LATER_HISTORY = Prepared("{region}/history"), Prepared("{region}/hindsight")
_TRIALS = Prepared("{region}/trials")
_CHUNK, _FIT = "calibration/{region}/chunk-{chunk}.h5", "calibration/{region}/fit.h5"

_POOL = Step(
    "pool",
    "Fit the transmission model of all regions together, and simulate their futures.",
    "tracking.pool.pool",
    inputs={"data": Prepared("pool")},
    outputs={"output": "calibration/_pooled/fit.h5"},
)
_TRACK_CHUNK = Step(
    "track_chunk",
    "Fit one region's incidence, and simulate one chunk of its posterior samples.",
    "tracking.steps.track_chunk",
    inputs={"region": _HISTORY, "pooled": Made("pool")},
    outputs={"output": _CHUNK},
    each=("region", "chunk"),
    where=Where.PACKED,
    after=(_KERNELS,),
    given=("chunk",),
)
_JOIN_FIT = Step(
    "join_fit",
    "Join one region's chunks into its fit.",
    "tracking.steps.join_fit",
    inputs={"region": _HISTORY, "chunks": Made("track_chunk")},
    outputs={"output": _FIT},
    each=("region",),
    where=Where.CONTROLLER,
    cost=Cost(seconds=0.32, mb=200, start_seconds=0.3),
)
_RESPOND = Step(
    "respond",
    "Estimate what extra courses avert in one region.",
    "scenarios.respond.by_compartments",
    inputs={
        "region": _HISTORY,
        "trials": _TRIALS,
        "pooled": Made("pool"),
        "forecast": Made("baseline_forecast"),
    },
    outputs={"output": "allocation/responses/{region}.h5"},
    each=("region",),
    where=Where.PACKED,
    after=(_KERNELS,),
)
_PROJECT = Step(
    "project",
    "Project all scenarios, with MPI ranks that exchange prevalence every day.",
    "scenarios.project.project",
    inputs={
        "regions": Prepared("future"),
        "fits": Made("join_hindsight", *_FITS.rules),
        "plan": Made("plan"),
    },
    outputs={"output": "projection/scenarios.h5"},
    where=Where.MPI,
    after=(_KERNELS, Made("hindsight_chunk", "track_chunk")),
)

_ROWS = (
    Step(
        "compile_kernels",
        "Compile the simulators, so that later jobs need not.",
        "kernels.compile_kernels",
        outputs={"output": "work/kernels.done"},
        given=("cores",),
    ),
    Step(
        "simulate_grid",
        "Simulate one block of the grid that all regions share, unless the cache has it.",
        "grid.steps.simulate_grid",
        outputs={"output": "grid/block-{block}.h5"},
        each=("block",),
        after=(_KERNELS,),
        given=("block", "cache"),
    ),
    Step(
        "fit_chunk",
        "Find one region's best run in one chunk of the grid.",
        "grid.steps.fit_chunk",
        inputs={"region": Prepared("{region}/period-one"), "blocks": Made("simulate_grid")},
        outputs={"output": _CHUNK},
        each=("region", "chunk"),
        where=Where.PACKED,
        after=(_KERNELS,),
        given=("chunk",),
    ),
    Step(
        "select_fit",
        "Choose among one region's chunks, and fit period two.",
        "grid.steps.select_fit",
        inputs={"region": _HISTORY, "chunks": Made("fit_chunk")},
        outputs={"output": _FIT},
        each=("region",),
        where=Where.PACKED,
        after=(_KERNELS,),
    ),
    _POOL,
    _TRACK_CHUNK,
    _JOIN_FIT,
    Step(
        "start_regions",
        "Make every region's agents for a new outbreak, with the transmission that gives its R0.",
        "emergence.steps.start_regions",
        inputs={"world": Prepared("untouched")},
        outputs={"outputs": _FIT},
        after=(_KERNELS,),
    ),
    Step(
        "baseline_forecast",
        "Project the baseline, for the plans that depend on it.",
        "scenarios.project.project",
        inputs={"regions": Prepared("regions"), "fits": _FITS},
        outputs={"output": "projection/baseline-forecast.h5"},
        where=Where.MPI,
        after=(_KERNELS, Made("track_chunk")),
    ),
    _RESPOND,
    replace(
        _POOL,
        rule="hindsight_pool",
        summary="Do as pool does, with the data up to the end of the projection.",
        inputs={"data": Prepared("hindsight_pool")},
        outputs={"output": "hindsight/_pooled/fit.h5"},
    ),
    replace(
        _TRACK_CHUNK,
        rule="hindsight_chunk",
        summary="Do as track_chunk does, with the data up to the end of the projection.",
        inputs={"region": _LATER_HISTORY, "pooled": Made("hindsight_pool")},
        outputs={"output": "hindsight/{region}/chunk-{chunk}.h5"},
    ),
    replace(
        _JOIN_FIT,
        rule="join_hindsight",
        summary="Join one region's chunks into its fit in hindsight.",
        inputs={"region": _LATER_HISTORY, "chunks": Made("hindsight_chunk")},
        outputs={"output": "hindsight/{region}/fit.h5"},
    ),
    replace(
        _RESPOND,
        rule="hindsight_respond",
        summary="Estimate what extra courses would have averted in one region.",
        inputs={
            "region": _LATER_HISTORY,
            "trials": Prepared("{region}/hindsight_trials"),
            "pooled": Made("hindsight_pool"),
        },
        outputs={"output": "hindsight/{region}/response.h5"},
    ),
    Step(
        "plan",
        "Turn each scenario into courses by region and day.",
        "scenarios.plan.plan",
        inputs={
            "known": Prepared("situation"),
            "forecast": Made("baseline_forecast"),
            "responses": Made("respond"),
            "in_hindsight": Made("hindsight_respond"),
        },
        outputs={"output": "allocation/plan.h5"},
        where=Where.CONTROLLER,
    ),
    _PROJECT,
    Step(
        "collect",
        "Gather the data, fits, plans and projection into one file, and check them.",
        "results.collect.collect",
        inputs={
            "data": Prepared("observed"),
            "regions": Prepared("future"),
            "fits": _FITS,
            "plan": Made("plan"),
            "projection": Made("project"),
        },
        outputs={"output": "results.h5"},
        where=Where.CONTROLLER,
        given=("config",),
        is_product=True,
    ),
    Step(
        "summarise",
        "Write the tables, the page and the figures.",
        "results.summarise.summarise",
        inputs={"results": Made("collect"), "backtest": Prepared("backtest")},
        outputs={
            "summary": "summary.csv",
            "plan": "plan.csv",
            "allocation": "allocation.csv",
            "equity": "equity.csv",
            "campaigns": "campaigns.csv",
            "requests": "requests.csv",
            "report": "report.html",
            "brief": "brief.html",
            "figures": FIGURES,
        },
        where=Where.CONTROLLER,
        given=("previous",),
        is_product=True,
    ),
    Step(
        "list_targets",
        "List the courses and the cost that each target takes.",
        "scenarios.targets.list_targets",
        inputs={"results": Made("collect")},
        outputs={"output": "targets.csv"},
        where=Where.CONTROLLER,
        is_product=True,
    ),
    Step(
        "compare_dates",
        "Compare the scenarios over all dates of a study in hindsight.",
        "hindsight.compare_dates.compare_dates",
        inputs={"results": OfEachVariant("collect")},
        outputs={"output": "hindsight.h5", "table": "hindsight.csv", "report": "report.html"},
        where=Where.CONTROLLER,
        given=("config",),
        is_product=True,
    ),
    Step(
        "keep_plan",
        "Fit the plan of a sweep's reference into one variant's supply and limits.",
        "sweep.keep_plan.keep_plan",
        inputs={"known": Prepared("situation"), "reference": OfFirstVariant("collect")},
        outputs={"output": "allocation/kept.h5"},
        where=Where.CONTROLLER,
        after=(Made("collect"),),  # That clears away the unfinished replicates of its folder.
    ),
    replace(
        _PROJECT,
        rule="project_kept",
        summary="Project that plan in the variant, to find the regret of keeping it.",
        inputs={**_PROJECT.inputs, "plan": Made("keep_plan")},
        outputs={"output": "projection/kept.h5"},
    ),
    Step(
        "compare_variants",
        "Rank a sweep's assumptions, and give the regret in each variant.",
        "sweep.compare_variants.compare_variants",
        inputs={"results": OfEachVariant("collect"), "kept": OfEachVariant("project_kept")},
        outputs={
            "output": "sweep.h5",
            "table": "sweep.csv",
            "assumptions": "assumptions.csv",
            "regret": "regret.csv",
            "report": "report.html",
        },
        where=Where.CONTROLLER,
        given=("config",),
        is_product=True,
    ),
    Step(
        "forecast",
        "Fit all regions up to one past date, and forecast from it.",
        "backtest.forecast.forecast",
        inputs={"known": Prepared("{date}/regions")},
        outputs={"output": "forecasts/{date}.h5"},
        each=("date",),
        after=(_KERNELS,),
    ),
    Step(
        "score",
        "Score the forecasts against what was reported later.",
        "backtest.score.score",
        inputs={"truth": Prepared("truth"), "dates": Made("forecast")},
        outputs={
            "output": "backtest.h5",
            "scores": "scores.csv",
            "forecasts": "forecasts.csv",
            "submissions": "submissions/",
            "targeting": "targeting.csv",
        },
        where=Where.CONTROLLER,
        given=("config",),
        is_product=True,
    ),
    Step(
        "survey",
        "Estimate a city's encounters and attack rates.",
        "local.steps.survey",
        inputs={"city": Prepared("city")},
        outputs={"output": "strategies/survey.h5"},
    ),
    Step(
        "fit_local",
        "Fit a local model's transmission to a global run, and search for the best order.",
        "local.steps.fit_local",
        inputs={"cases": Prepared("cases"), "survey": Made("survey")},
        outputs={"output": "strategies/fit.h5"},
    ),
    Step(
        "run_strategy",
        "Run one chunk of the replicates of one strategy.",
        "local.steps.run_strategy",
        inputs={"cases": Prepared("cases"), "survey": Made("survey"), "fit": Made("fit_local")},
        outputs={"output": "strategies/{strategy}/chunk-{chunk}.h5"},
        each=("strategy", "chunk"),
        given=("strategy", "chunk"),
    ),
    Step(
        "collect_local",
        "Write a local study's results, summary and page.",
        "local.collect.collect_local",
        inputs={
            "cases": Prepared("cases"),
            "chunks": Made("run_strategy"),
            "survey": Made("survey"),
            "fit": Made("fit_local"),
        },
        outputs={"output": "results.h5", "summary": "summary.csv", "report": "report.html"},
        where=Where.CONTROLLER,
        given=("config",),
        is_product=True,
    ),
)

STEPS = {step.rule: step for step in _ROWS}
# A grid fit has no compartmental model, so its rule of this name runs the agents.
STEPS["respond_by_agents"] = replace(
    _RESPOND,
    function="scenarios.respond.by_agents",
    inputs={
        "regions": Prepared("regions"),
        "trials": _TRIALS,
        "fit": _FITS,
        "forecast": Made("baseline_forecast"),
    },
)


def rules_that_run(*where: Where) -> tuple[str, ...]:
    """Return the names of the rules whose jobs run in one of these ways."""
    return tuple(step.rule for step in _ROWS if step.where in where)


SUBMITTED_RULES = rules_that_run(Where.JOB, Where.PACKED, Where.MPI)
PRODUCTS = tuple(
    dict.fromkeys(
        path
        for step in _ROWS
        for paths in step.patterns.values()
        for path in paths
        if step.is_product and not path.endswith("/")
    )
)
"""The files that users open. A new run overwrites or removes these in the output folder."""
