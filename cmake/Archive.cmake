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

function(hyh_leave_out folder name_pattern)
  string(REGEX REPLACE "[][+.*?^$()|\\\\]" "\\\\\\0" pattern "${folder}")
  set(CPACK_SOURCE_IGNORE_FILES ${CPACK_SOURCE_IGNORE_FILES} "^${pattern}${name_pattern}(/|$)" PARENT_SCOPE)
endfunction()

# The folders of the scripts, git and the linters go by their names, since they may not exist yet.
hyh_leave_out("${PROJECT_SOURCE_DIR}" "/(build|target|\\.git|\\.[^/]*_cache)")
# This build's folder at the top, and any other there.
file(GLOB entries LIST_DIRECTORIES true "${PROJECT_SOURCE_DIR}/*")
foreach(entry IN LISTS entries)
  cmake_path(IS_PREFIX entry "${PROJECT_BINARY_DIR}" holds_build)
  if(holds_build OR EXISTS "${entry}/CMakeFiles")
    hyh_leave_out("${entry}" "")
  endif()
endforeach()
include(CPack)
