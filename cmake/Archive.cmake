# Lets cpack make hyh-VERSION-TARGET.tar.gz, an installed prefix for machines without Rust, and
# hyh-VERSION-source.tar.gz, which builds with no network.

set(CPACK_PACKAGE_VERSION "${hyh_version}")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${hyh_description}")
set(CPACK_PACKAGE_FILE_NAME "hyh-${hyh_version}-${hyh_rust_target}")
set(CPACK_GENERATOR TGZ)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME "hyh-${hyh_version}-source")
set(CPACK_SOURCE_IGNORE_FILES "/__pycache__(/|$)")
# This build's folder at the top, any other there, and the hidden ones of git and the linters.
file(GLOB entries LIST_DIRECTORIES true "${PROJECT_SOURCE_DIR}/*")
foreach(entry IN LISTS entries)
  cmake_path(IS_PREFIX entry "${PROJECT_BINARY_DIR}" holds_build)
  cmake_path(GET entry FILENAME name)
  if(holds_build OR name MATCHES "^(build|target|\\.git|\\..*_cache)$" OR EXISTS "${entry}/CMakeFiles")
    string(REGEX REPLACE "[][+.*?^$()|\\\\]" "\\\\\\0" pattern "${entry}")
    list(APPEND CPACK_SOURCE_IGNORE_FILES "^${pattern}(/|$)")
  endif()
endforeach()
include(CPack)
