# Rust's static libraries export the standard library and parts of libm. Those symbols collide with
# other Rust libraries, and silently replace the C library's. So the header's functions and what they
# reach are linked into one object, in which everything else is local.

function(_hyh_header_functions result)
  set(header "${PROJECT_SOURCE_DIR}/include/hyh.h")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
  file(STRINGS "${header}" prototypes REGEX "^([a-z][a-z_ *]*)?hyh_[a-z0-9_]+\\(")
  string(REGEX MATCHALL "hyh_[a-z0-9_]+\\(" names "${prototypes}")
  string(REPLACE "(" "" names "${names}")
  if(NOT HYH_FLOAT)
    list(FILTER names EXCLUDE REGEX "_f32$")
  elseif(NOT HYH_DOUBLE)
    list(FILTER names INCLUDE REGEX "_f32$|^hyh_(version|isa)$")
  endif()
  set(${result} "${names}" PARENT_SCOPE)
endfunction()

# Adds the rule that makes `output` from cargo's `archive`. Further arguments are files it depends on.
function(_hyh_seal_static_library archive output)
  _hyh_header_functions(symbols)
  set(object "${PROJECT_BINARY_DIR}/CMakeFiles/hyh.o")
  set(link ${hyh_c_compiler} ${hyh_machine_flags} -r -nostdlib -o "${object}")

  if(APPLE)
    list(TRANSFORM symbols PREPEND "-Wl,-u,_" OUTPUT_VARIABLE roots)
    list(TRANSFORM symbols PREPEND "-Wl,-exported_symbol,_" OUTPUT_VARIABLE exports)
    # src/runtime.rs says why.
    list(APPEND exports -Wl,-exported_symbol,_rust_eh_personality)
    set(make_object COMMAND ${link} ${roots} ${exports} "${archive}")
  else()
    list(TRANSFORM symbols PREPEND "-Wl,-u," OUTPUT_VARIABLE roots)
    list(TRANSFORM symbols PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE edits)
    # A final link keeps one section group of each name, perhaps another Rust library's, which this
    # object's local symbols cannot reach. Embedded bitcode makes some ar and nm load a plugin and fail.
    list(APPEND edits --remove-section=.group --remove-section=.llvmbc --remove-section=.llvmcmd)
    if(NOT HYH_DEBUG)
      list(APPEND edits --strip-unneeded)
    endif()
    set(input "${archive}")
    set(make_object "")
    if(WIN32)
      # The linker sorts the table of functions but not its relocations, which breaks the program's exceptions.
      # Under another name, it leaves the table alone.
      set(input "${PROJECT_BINARY_DIR}/CMakeFiles/renamed.a")
      set(make_object COMMAND "${hyh_objcopy}" --rename-section=.pdata=.hyhpd "${archive}" "${input}")
      list(APPEND edits --rename-section=.hyhpd=.pdata --remove-section=.drectve)
    else()
      list(APPEND link -Wl,--gc-sections)
    endif()
    list(APPEND make_object COMMAND ${link} ${roots} "${input}"
                            COMMAND "${hyh_objcopy}" ${edits} "${object}")
  endif()

  add_custom_command(OUTPUT "${output}"
    ${make_object}
    COMMAND "${CMAKE_COMMAND}" -E rm -f "${output}"
    COMMAND "${hyh_ar}" rcs "${output}" "${object}"
    DEPENDS "${archive}" ${ARGN}
    VERBATIM)
endfunction()
