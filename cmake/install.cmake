include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/eulerbsp)
list(TRANSFORM EULERBSP_MODULES PREPEND eulerbsp_ OUTPUT_VARIABLE module_targets)
install(TARGETS eulerbsp ${module_targets} EXPORT eulerbsp_targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
foreach(module IN LISTS EULERBSP_MODULES)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${module}/include)
    install(DIRECTORY ${module}/include/ TYPE INCLUDE)
  endif()
endforeach()
install(EXPORT eulerbsp_targets NAMESPACE eulerbsp:: DESTINATION ${package_folder} FILE eulerbspTargets.cmake)
configure_package_config_file(cmake/eulerbspConfig.cmake.in eulerbspConfig.cmake INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(eulerbspConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/eulerbspConfig.cmake ${PROJECT_BINARY_DIR}/eulerbspConfigVersion.cmake
              cmake/linked_libraries.cmake
        DESTINATION ${package_folder})
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

if(TARGET eulerbsp_step)
  install(TARGETS eulerbsp_step LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/eulerbsp)
endif()
if(TARGET eulerbsp_mpi_program)
  install(TARGETS eulerbsp_mpi_program)
endif()
if(TARGET eulerbsp_program)
  set(man_page ${PROJECT_BINARY_DIR}/eulerbsp.1)
  set(completion ${PROJECT_BINARY_DIR}/eulerbsp.bash)
  add_custom_command(OUTPUT ${man_page} ${completion} DEPENDS eulerbsp_program
                     COMMAND eulerbsp_program --man-page > ${man_page}
                     COMMAND eulerbsp_program --bash-completion > ${completion})
  add_custom_target(eulerbsp_manual ALL DEPENDS ${man_page} ${completion})
  install(TARGETS eulerbsp_program)
  install(FILES ${man_page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${completion} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME eulerbsp)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "eulerbsp maintainers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # Needed only to link against the library.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pkg-config, libtbb-dev, libfmt-dev, libtinygltf-dev, zlib1g-dev, libexpat1-dev, \
libhwy-dev, libzip-dev, libxxhash-dev, libgmp-dev, libdraco-dev, libmeshoptimizer-dev, libpolyclipping-dev, libstb-dev")
  # They are loaded only for text.
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libfontconfig1, libfreetype6, libharfbuzz0b, fonts-liberation2")
  include(CPack)
endif()
