"""The table of aliases: each released name that has moved, and where it is now.

An entry is a `module`, a `module:name`, or a `module:Class.attribute`. Never remove one.
"""
# ruff: noqa: E501

MOVED = {
    "service.api.comparisons:Duel": "service.api.comparisons:PairwiseTest",
    "service.commands.flags:ForecastFlags": "service.commands.forecast_flags:ForecastFlags",
    "service.commands.flags:ReadingFlags": "service.commands.reading_flags:ReadingFlags",
    "service.commands.flags:SizingFlags": "service.commands.sizing_flags:SizingFlags",
    "service.commands.flags:SolarReadingFlags": "service.commands.reading_flags:SolarReadingFlags",
    "service.commands.sizing_inputs:Input": "service.commands.sizing_inputs:InputColumn",
    "service.store.results:pack_arrays": "wattcast.arrays:pack_arrays",
    "wattcast.analysis.box_cox": "wattcast.statistics.box_cox",
    "wattcast.analysis.correlation": "wattcast.statistics.correlation",
    "wattcast.analysis.linearity": "wattcast.statistics.linearity",
    "wattcast.analysis.residuals": "wattcast.statistics.residuals",
    "wattcast.analysis.stationarity": "wattcast.statistics.stationarity",
    "wattcast.analysis.statistic": "wattcast.statistics.statistic",
    "wattcast.analysis:residual_tests": "wattcast.statistics.residuals:residual_tests",
    "wattcast.analysis:terasvirta": "wattcast.statistics.linearity:terasvirta",
    "wattcast.analysis:terasvirta_on_lags": "wattcast.statistics.linearity:terasvirta_on_lags",
    "wattcast.client": "wattcast_client",
    "wattcast.client.comparisons:Duel": "wattcast_client.comparisons:PairwiseTest",
    "wattcast.client.connection:Moment": "wattcast_client.records:Moment",
    "wattcast.client.connection:Time": "wattcast_client.records:Time",
    "wattcast.client.jobs:Cause": "wattcast_client.records:Cause",
    "wattcast.evaluation.calibration": "wattcast.bands.calibration",
    "wattcast.evaluation.comparison:Duel": "wattcast.evaluation.comparison:PairwiseTest",
    "wattcast.evaluation.error_profile": "wattcast.bands.error_profile",
    "wattcast.evaluation.metrics": "wattcast.scoring.metrics",
    "wattcast.evaluation.origins": "wattcast.scoring.origins",
    "wattcast.evaluation.predictions": "wattcast.scoring.predictions",
    "wattcast.evaluation.recent_errors": "wattcast.bands.recent_errors",
    "wattcast.methods.auto.contest": "wattcast.methods.auto.cross_validation",
    "wattcast.methods.auto.contest:Contest": "wattcast.methods.auto.cross_validation:CrossValidation",
    "wattcast.methods.features.faults:Faults.mended": "wattcast.methods.features.faults:Faults.imputed",
    "wattcast.methods.features.faults:Faults.mended_in_hindsight": "wattcast.methods.features.faults:Faults.imputed_for_fit",
    "wattcast.methods.features.layout": "wattcast.methods.features.spec",
    "wattcast.methods.features.layout:Layout": "wattcast.methods.features.spec:FeatureSpec",
    "wattcast.methods.features.rows:Rows.layout": "wattcast.methods.features.rows:Rows.spec",
    "wattcast.methods.linear.method:Linear.layout": "wattcast.methods.linear.method:Linear.spec",
    "wattcast.methods.steps": "wattcast.methods",
    "wattcast.methods.steps.gaps": "wattcast.series.gaps",
    "wattcast.progress_bar": "wattcast_client.progress",
    "wattcast.sizing.connection:Connection": "wattcast.sizing.connection:GridConnection",
    "wattcast.sizing.search:PlantSearch.hunt": "wattcast.sizing.search:PlantSearch.run",
    "wattcast.sizing.search:Search": "wattcast.sizing.search:PlantSearch",
    "wattcast.sizing.units": "wattcast.series.units",
    "wattcast.sizing.units:QUANTITIES": "wattcast.sizing.quantities:QUANTITIES",
}

MOVED_SCHEMAS = {"Connection_Input_": "GridConnection_Input_", "Duel": "PairwiseTest"}
"""The same for the OpenAPI document, whose names a generated client knows."""
