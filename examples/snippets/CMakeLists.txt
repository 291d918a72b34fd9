# The programs that the manual quotes. Each checks its own results.
foreach(snippet
    cholesky dense filter
    closed_loop deadline input_rate last_plan real_time_iteration shared_slack soft_limits terminal_set tracking
    equality estimator free_initial_state ilqr inertia_correction input_regularization interior_point moving_horizon
    refinement sqp)
  add_executable(snippet_${snippet} ${snippet}.c)
  target_compile_features(snippet_${snippet} PRIVATE c_std_99)
  target_link_libraries(snippet_${snippet} PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)
  add_test(NAME snippet_${snippet} COMMAND snippet_${snippet})
endforeach()
