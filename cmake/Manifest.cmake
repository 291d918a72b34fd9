# Reads hyh_version, hyh_description and hyh_oldest_rust from Cargo.toml, their only home.

function(_hyh_read_manifest key result)
  set(pattern "^${key} = \"(.*)\"")
  file(STRINGS "${PROJECT_SOURCE_DIR}/Cargo.toml" line REGEX "${pattern}" LIMIT_COUNT 1)
  if(NOT line MATCHES "${pattern}")
    message(FATAL_ERROR "hyh's Cargo.toml has no ${key}.")
  endif()
  set(${result} "${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
_hyh_read_manifest(version hyh_version)
_hyh_read_manifest(description hyh_description)
_hyh_read_manifest(rust-version hyh_oldest_rust)
