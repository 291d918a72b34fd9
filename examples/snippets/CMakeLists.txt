# The programs that the manual quotes. Each checks its own results.
foreach(snippet cholesky dense equality estimator free_initial_state ilqr input_regularization moving_horizon sqp)
  add_executable(snippet_${snippet} ${snippet}.c)
  target_compile_features(snippet_${snippet} PRIVATE c_std_99)
  target_link_libraries(snippet_${snippet} PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)
  add_test(NAME snippet_${snippet} COMMAND snippet_${snippet})
endforeach()
