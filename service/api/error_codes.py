"""Every `code` that a refusal or a failed job can have, for the OpenAPI document."""

_FOUND_BY_NAME = "series model schedule webhook job forecast version backtest comparison sizing"
_FOUND_BY_NAME += " fleet member"
_OF_HTTP = "bad_request method_not_allowed"
_RAISED = """
    all_models_failed ambiguous_date ambiguous_decimal ambiguous_file ambiguous_label
    ambiguous_sheet ambiguous_time ambiguous_time_column ambiguous_timezone backtest_too_short
    busy cancelled constant_readings different_grid different_unit fleet_deleted no_members
    column_in_use conflict covariate_too_short crashed database_full database_read_only
    database_unavailable device_unavailable diverged duplicate_column duplicate_time empty_range
    fit_failed frequency_mismatch future_time gap_too_long horizon_too_long host_not_allowed
    idempotency_key_reused implausible_values incomparable_models infeasible internal_error
    invalid_column invalid_cron invalid_cursor invalid_delivery invalid_duration invalid_frame
    invalid_frequency invalid_input invalid_json invalid_params invalid_request invalid_time
    invalid_scenarios invalid_unit invalid_url invalid_value job_finished local_only memory_limit
    missing_coordinates missing_covariates model_deleted name_taken negative_load
    negative_values newer_format no_coordinates no_distribution no_frequency no_load no_overlap
    no_paths no_plans no_readings no_sun no_time_column no_workers nonexistent_time
    not_a_register not_found not_json not_trained off_grid overloaded queue_full ragged_row
    rate_limited read_only_key replay_not_found series_in_use several_tables solver_failed
    stale_readings step_too_short time_limit too_large too_little_history too_many_rules
    unauthorized unbounded unknown_column unknown_country unknown_file unknown_method
    unknown_series unknown_quantile unknown_sheet unknown_subdivision unknown_table unknown_timezone
    unreadable_file unstorable_text unsupported_covariates weather_disabled weather_empty
    weather_not_found weather_rate_limited weather_refused weather_timeout weather_unavailable
    weather_unreachable weather_unreadable
"""

ERROR_CODES = frozenset(
    [*_RAISED.split(), *_OF_HTTP.split(), *(f"{one}_not_found" for one in _FOUND_BY_NAME.split())]
)
