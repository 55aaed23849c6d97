"""Where the names of 315cd84, 95c080c and 05a0c2c went. Later releases promise no inner name.

Each old module has the modules to search for a name, or "old=module:new" for a name that changed.
An entry of the first table may lead to a name that the second table moves again.
"""

BEFORE_05A0C2C = {
    "analysis.columns": "dataset.kinds table.dates",
    "analysis.explain": "analysis.explanation",
    "analysis.findings": "analysis.sites suggest_by=analysis.sites:suggest_sites",
    "analysis.overview": "dataset.checks.leaks",
    "analysis.select": "analysis.result",
    "arrays": "blocks=arrays:chunks BLOCK_CELLS=arrays:CHUNK_CELLS compat.retired",
    "cli.options": "compat.retired",
    "compute.fork": "compute.runner Report=compute.channel:Progress",
    "dataset.assemble": "wanted_kinds=table.read:wanted_kinds",
    "dataset.checks.drift": "MOST_BLOCKS=dataset.checks.drift:MOST_STRETCHES",
    "dataset.checks.scene": "dataset.checks.context Scene=dataset.checks.context:CheckContext",
    "dataset.encoder": "dataset.kinds.levels dataset.kinds.numbers dataset.kinds.protocol "
    "model.limits",
    "dataset.features": "dataset.partitions",
    "dataset.order": "places_in_time=method.dependence.series:Series.read",
    "dataset.outcomes": "dataset.target method.targets.events method.targets.survival",
    "dataset.roles": "table.roles",
    "dataset.target": "method.targets.number Target=method.outcome:Outcome "
    "build_target=dataset.target:kind_of_target",
    "estimator": "compat.retired",
    "evaluation.plan": "method.settings",
    "evaluation.scores": "split_score=method.targets.measures:Measure.mean",
    "evaluation.trial": "Outcome=evaluation.trial:Attempt",
    "frames": "table.levels",
    "features": "dataset.features",
    "formats.workbook": "formats.sheet_cells",
    "method.bayes.effects": "Curve=method.regression.traces:Trace compat.retired "
    "trace_effects=method.regression.traces:trace",
    "method.bayes.findings": "Found=method.bayes.findings:CredibleSet "
    "Presence=method.bayes.findings:InclusionDraws STEADY=method.bayes.findings:MONOTONE",
    "method.bayes.layers": "method.dependence.series compat.retired "
    "layers_of=method.dependence:Dependence.whiten",
    "method.bayes.parts": "method.bayes.blocks Part=method.bayes.blocks:LikelihoodBlock "
    "build_parts=method.bayes.blocks:build_blocks",
    "method.bayes.posterior": "weigh_columns=method.bayes.posterior:sample_posterior",
    "method.bayes.sampler": "Appeal=method.bayes.sampler:Proposal",
    "method.bayes.sweep": "SPARE_ROWS=method.bayes.span:SPARE_PLACES",
    "method.bayes.steady": "method.bayes.huber steady=method.bayes.huber:huberise",
    "method.bayes.study": "Study=method.problem:Problem "
    "MOST_ROWS=method.problem:MOST_EVIDENCE_ROWS",
    "method.bayes.terms": "Terms=method.bayes.candidates:Candidates method.bayes.candidates "
    "build_terms=method.bayes.candidates:build_candidates method.terms.numbers "
    "method.terms.levels method.terms.wild",
    "method.cluster": "compute.dask",
    "method.clustering": "method.counts.clustering",
    "method.counts.clustering": "partition=method.counts.clustering:cluster_rows",
    "method.draws": "strata_of=method.targets.protocol:TargetKind.balance "
    "assign_blocks=method.dependence.series:Series.folds",
    "method.gaps": "method.strata.gaps",
    "method.groups": "without_by=method.groups:find_groups",
    "method.prepare": "dataset.prepare method.scaling Design=method.problem:Problem",
    "method.redundancy": "method.strata.verdicts",
    "method.rescue": "method.counts.rescue",
    "method.rows": "method.sample Rows=method.sample:Sample",
    "method.runner": "compute.runner",
    "method.solvers.logistic": "method.solvers.reweighted method.targets.classes "
    "Logistic=method.solvers.reweighted:Reweighted",
    "method.solvers.protocol": "Loss=method.targets.protocol:Loss",
    "method.solvers.search": "method.solvers.protocol "
    "SQUARED_PENALTIES=method.targets.number:Number.penalties "
    "LOGISTIC_PENALTIES=method.targets.classes:Classes.penalties",
    "method.strata": "method.strata.rule Finding=method.strata.rule:Standing",
    "method.strata.wald": "method.strata.rule Estimates=method.regression.errors:Contrasts "
    "COLLINEAR=method.regression.fit:DAMPING",
    "method.subsets": "method.counts.subsets",
    "method.targets.classes": "log_loss=method.targets.classes:LogisticLoss.__call__",
    "method.targets.counts": "Counts=method.targets.counts:Poisson",
    "method.targets.measures": "Held=method.targets.measures:HeldOut",
    "method.solvers.squared": "method.settings",
    "method.targets.protocol": "TALL=method.solvers.choice:TALL",
    "method.targets.survival": "method.targets.events method.targets.concordance",
    "method.top": "STEADYING_RIDGE=method.top:WEAK_RIDGE",
    "method.tuning": "method.counts.tuning",
    "method.wald": "method.strata.wald",
    "report.columns": "report.terminal.columns report.phrases",
    "report.evaluate": "report.terminal.evaluate",
    "report.explain": "report.terminal.explain",
    "report.groups": "report.terminal.groups",
    "report.html.page": "SHAPE_NAMES=analysis.findings:SHAPE_WORDS compat.retired",
    "report.phrases": "further_findings=report.phrases:look_alikes",
    "report.plots.canvas": "wording",
    "report.select": "report.terminal.select",
    "report.terminal": "report.terminal.page",
    "report.terminal.select": "compat.retired",
    "stored": "fill_defaults=compat:fill_defaults",
    "table.append": "dataset.append",
    "table.cells": "formats.stored",
    "table.charset": "formats.text.charset",
    "table.column": "value_codes=arrays:value_codes",
    "table.dataset": "dataset.assemble table.column",
    "table.cut": "cut_table=table.cut:Cut",
    "table.delimited": "formats.text.delimited",
    "table.dialect": "formats.text.dialect",
    "table.encoder": "dataset.encoder",
    "table.grid": "formats.grid no_rows_error=formats.grid:NoRowsError",
    "table.layout": "formats.layout",
    "table.limits": "formats.limits",
    "table.names": "names table.roles",
    "table.options": "formats.options table.roles",
    "table.parquet": "ParquetGrid=formats.parquet:read_parquet",
    "table.read": "formats.readers dataset.assemble",
    "table.records": "formats.text.records",
    "table.source": "formats.source formats.parquet",
    "table.spellings": "formats.spellings",
    "table.stretches": "formats.text.stretches",
    "table.target": "dataset.target",
    "table.workbook": "WorkbookGrid=formats.workbook:read_workbook",
    "table.write": "formats.write table.cut",
}
AFTER_05A0C2C = {
    "analysis.apply": "analysis.saved_result",
    "analysis.effects": "model.links analysis.sizing",
    "analysis.relation": "Relation=analysis.comparison:EffectComparison "
    "relate=analysis.comparison:compare_effects analysis.comparison",
    "cli.help": "Group=cli.help:CommandGroup",
    "cli.imports": "compat.retired",
    "compute.channel": "Task=compute.channel:Work compute.launch",
    "compute.runner": "compute.conditions",
    "dataset.append": "append_test_rows=evaluation.test_file:read_test_file evaluation.test_file",
    "dataset.assemble": "LEAST_ROWS=dataset.assemble:LEAST_USABLE_ROWS",
    "dataset.checks.wild_rows": "find_wild=dataset.checks.outliers:find_outliers "
    "check_wild_rows=dataset.checks.outliers:check_outliers dataset.checks.outliers",
    "dataset.kinds": "KINDS=model.schemas:SCHEMAS model.schemas",
    "dataset.kinds.dates": "Dates=model.schemas.dates:DateSchema",
    "dataset.kinds.durations": "Durations=model.schemas.numbers:DurationSchema",
    "dataset.kinds.levels": "POOLED_LEVEL=model.schemas.levels:POOLED_NAME "
    "Levels=model.schemas.levels:LevelSchema",
    "dataset.kinds.numbers": "Numbers=model.schemas.numbers:NumberSchema "
    "weighted_median=model.values:Median.of_each",
    "dataset.kinds.ordered": "OrderedLevels=model.schemas.ordered:OrdinalSchema",
    "dataset.kinds.protocol": "MISSING_LEVEL=model.schemas.protocol:GAP_NAME "
    "Feature=model.schemas.protocol:LassoFeature ColumnKind=model.schemas.protocol:Schema",
    "dataset.kinds.tags": "Tags=model.schemas.tags:TagSchema",
    "dataset.sampling.survey": "luck_of=dataset.sampling.survey:priority_of",
    "formats.layout": "formats.header_rows",
    "method.baselines.protocol": "WHOLE_RESAMPLES=method.effort:Effort.whole_resamples "
    "SUBSET_RESAMPLES=method.effort:Effort.subset_resamples "
    "Fit=method.baselines.protocol:BaselineFit",
    "method.bayes.blocks": "plain_responses=method.bayes.blocks:standardised_responses "
    "with_own=method.bayes.blocks:with_fixed_terms",
    "method.bayes.candidates": "Interplay=method.bayes.candidates:InteractionPrior arrays",
    "method.bayes.findings": "method.bayes.credible_sets",
    "method.bayes.huber": "clip_wild=method.robust:winsorise method.robust",
    "method.bayes.interactions": "Together=method.bayes.interactions:InteractionPosterior",
    "method.bayes.model": "MOST_SLOTS=method.effort:Effort.most_slots "
    "TAU_STEPS=method.prior:Prior.tau_steps LEAST_SIGNAL=method.prior:Prior.least_signal "
    "MOST_TAU=method.prior:Prior.most_tau MOST_PROBIT_TAU=method.prior:Prior.most_probit_tau "
    "NARROW_DOUBT=method.prior:Prior.size_b SIBLING_ODDS=method.prior:Prior.sibling_odds "
    "MOST_GRAM_TERMS=method.effort:Effort.most_gram_terms "
    "MOST_GRAM_CELLS=method.effort:Effort.most_gram_cells Model=method.bayes.model:SpikeAndSlab "
    "compat.retired",
    "method.bayes.posterior": "method.findings method.bayes.credible_sets",
    "method.bayes.prior": "BARE=method.prior:Prior.product_only_weight "
    "prior_of=method.bayes.prior_odds:prior_odds_of Prior=method.bayes.prior_odds:PriorOdds "
    "HereditaryPrior=method.bayes.prior_odds:HereditaryOdds method.bayes.prior_odds",
    "method.bayes.rule": "method.bayes_rule",
    "method.bayes.sampler": "PILOT_ROUNDS=method.effort:Effort.pilot_rounds "
    "PILOT_ROWS=method.effort:Effort.pilot_rows "
    "WARM_UP_ROUNDS=method.effort:Effort.warm_up_rounds "
    "FIRST_ROUNDS=method.effort:Effort.first_rounds MOST_ROUNDS=method.effort:Effort.most_rounds "
    "AGREEMENT=method.effort:Effort.agreement MOST_VISITS=method.effort:Effort.most_visits "
    "NARROW_TERMS=method.effort:Effort.narrow_terms WIDE_GAP=method.effort:Effort.wide_gap "
    "NARROW_BUDGET=method.effort:Effort.narrow_budget "
    "DISAGREEMENT=method.effort:Effort.tolerated_error",
    "method.bayes.span": "SPARE_PLACES=method.bayes.span:SPARE_SLOTS",
    "method.counts.clustering": "Basis=method.counts.clustering:ClusteringBasis",
    "method.dependence.protocol": "Split=method.dependence.protocol:SplitMasks",
    "method.dependence.sites": "Effort=method.dependence.sites:SiteSearch",
    "method.problem": "MOST_EVIDENCE_ROWS=method.effort:Effort.evidence_rows",
    "method.products": "",
    "method.products.factors": "method.interactions.factors",
    "method.products.judge": "Judge=method.interactions.evidence:ProductEvidence "
    "method.interactions.evidence",
    "method.products.leftovers": "Leftover=method.regression.score_test:ScoreTest "
    "method.regression.score_test",
    "method.products.screen": "MOST_PAIRED=method.effort:Effort.most_paired "
    "PAIR_WORK=method.effort:Effort.pair_work MOST_TRIPLED=method.effort:Effort.most_tripled "
    "TRIPLE_WORK=method.effort:Effort.triple_work method.interactions.screen",
    "method.products.search": "method.interactions.search",
    "method.regression.design": "Codings=method.regression.design:Bases",
    "method.regression.effects": "method.regression.specification",
    "method.regression.fit": "Fit=method.regression.fit:LikelihoodFit",
    "method.regression.model": "Model=method.regression.model:RegressionFit "
    "most_terms=method.regression.design:Cases.most_terms "
    "fit_model=method.regression.model:fit_regression method.regression.design "
    "method.regression.outliers",
    "method.regression.shapes": "method.regression.specification",
    "method.regression.skill": "measure_skill=method.regression.skill:cross_validate "
    "method.regression.shrinkage",
    "method.regression.together": "MOST_TOLD=method.regression.conditional_effects:MOST_SHOWN "
    "LocalEffects=method.regression.conditional_effects:ConditionalEffects "
    "tell=method.regression.conditional_effects:conditional_effects "
    "method.regression.conditional_effects",
    "method.solvers.exact": "Products=method.solvers.exact:GramMatrix",
    "method.targets": "dataset.targets",
    "method.targets.amounts": "LEAST_ROWS=method.families.hurdle:LEAST_AMOUNTS "
    "Sizes=method.families.hurdle:LogSize Whether=method.families.hurdle:AnyAmount "
    "Amounts=method.families.hurdle:Hurdle method.families.hurdle",
    "method.targets.classes": "Classes=method.families.logistic:Logistic method.families.logistic",
    "method.targets.concordance": "method.metrics.concordance",
    "method.targets.counts": "method.families.poisson",
    "method.targets.efron": "method.families.efron",
    "method.targets.events": "dataset.targets.events",
    "method.targets.likelihood": "method.families.likelihood",
    "method.targets.measures": "method.metrics.measures",
    "method.targets.number": "Number=method.families.gaussian:Gaussian dataset.targets.number "
    "method.families.gaussian",
    "method.targets.ordered": "Ordered=method.families.ordinal:Ordinal method.families.ordinal",
    "method.targets.proportional_odds": "Sides=method.families.proportional_odds:CutDerivatives "
    "method.families.proportional_odds",
    "method.targets.protocol": "TargetKind=method.families.protocol:Family "
    "dataset.targets.protocol method.families.protocol",
    "method.targets.responses": "method.responses.response",
    "method.targets.risk_sets": "method.families.risk_sets",
    "method.targets.survival": "Survival=method.families.cox:Cox method.families.cox "
    "dataset.targets.survival method.responses.latent",
    "method.terms.coding": "Pair=model.points:PointContrast Coding=model.bases.protocol:Basis "
    "model.bases.protocol",
    "method.terms.curve": "Curve=model.bases.spline:Spline model.bases.spline",
    "method.terms.cycles": "model.cycles",
    "method.terms.dates": "marked=model.points:Phase unmarked=model.points:coordinates "
    "Wave=model.bases.calendar:Seasonal DateTerms=method.terms.dates:date_terms compat.retired "
    "model.bases.calendar",
    "method.terms.factor": "Factor=model.bases.levels:LevelBasis compat.retired",
    "method.terms.levels": "LevelTerms=method.terms.levels:level_terms",
    "method.terms.numbers": "VALUE_WEIGHT=method.prior:Prior.line_weight "
    "GAPS_WEIGHT=method.prior:Prior.gaps_weight "
    "EXTREMES_WEIGHT=method.prior:Prior.extremes_weight "
    "NumberTerms=method.terms.numbers:number_terms",
    "method.terms.products": "Members=model.bases.interactions:ColumnSet "
    "Values=model.values:ValuesOf Products=model.bases.interactions:InteractionBasis "
    "NO_PRODUCTS=model.bases.interactions:NO_INTERACTIONS model.bases.interactions",
    "method.terms.protocol": "MOST_FACTOR_LEVELS=model.limits:MOST_INTERACTING_LEVELS "
    "GAP=model.values:GAP_CODE model.limits",
    "method.terms.ranks": "TREND=method.prior:Prior.line_weight "
    "BOWL=method.prior:Prior.square_weight GAPS=method.prior:Prior.gaps_weight "
    "STEPS=method.prior:Prior.steps_weight LEVELS=method.prior:Prior.levels_weight "
    "Ladder=model.bases.ordinal:OrdinalBasis RankTerms=method.terms.ranks:rank_terms",
    "method.terms.tags": "Indicators=model.bases.tags:TagBasis "
    "TagTerms=method.terms.levels:tag_terms compat.retired",
    "method.terms.wild": "MOST_PULLED_IN=model.outliers:MOST_WINSORISED "
    "ROWS_PER_PULLED_IN=model.outliers:ROWS_PER_WINSORISED "
    "count_pulled_in=model.outliers:count_winsorised tame_range=model.outliers:inlier_range "
    "model.outliers",
    "method.top": "method.regression.score_test",
    "method.trees.boosting": "Effort=method.trees.boosting:TreeSettings "
    "ranks_in=method.trees.inputs:TreeInputs Rows=method.trees.boosting:TreeRows",
    "report.html.drawings": "LEVEL_LEFT=report.html.drawings:LEFT "
    "Series=report.html.drawings:DrawnCurve",
    "report.interactions": "tell_interaction=report.interactions:describe_interaction",
    "report.terminal.page": "Grid=report.terminal.page:TextTable",
    "table.bands": "places_of_bands=table.bands:ranks_of_bands",
    "table.levels": "appended=table.levels:recoded",
    "table.scales": "places_on_a_scale=table.scales:ranks_on_a_scale",
}
