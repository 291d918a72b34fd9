# Holds the PROGRAM to KIB KiB of flash, and the LIBRARY to what it may call. SIZE and NM are those tools.

execute_process(COMMAND "${SIZE}" "${PROGRAM}" OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "\n *([0-9]+)[ \t]+([0-9]+)" code_and_data "${table}")
math(EXPR flash "${CMAKE_MATCH_1} + ${CMAKE_MATCH_2}")
message("flash: ${flash} bytes")
math(EXPR limit "${KIB} * 1024")
if(flash GREATER limit)
  message(FATAL_ERROR "That is more than ${KIB} KiB.")
endif()

execute_process(COMMAND "${NM}" --undefined-only "${LIBRARY}" OUTPUT_VARIABLE needs COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " U [^\n]+" needs "${needs}")
list(FILTER needs EXCLUDE REGEX " U (__aeabi_.*|mem(cpy|move|set|cmp))$")
if(needs)
  message(FATAL_ERROR "The library needs more than the compiler's own helpers: ${needs}")
endif()
