include(CMakePackageConfigHelpers)

install(DIRECTORY ../lib/include/hlod TYPE INCLUDE REGEX "/(build|loader)\\.h$" EXCLUDE)
install(FILES ../LICENSE TYPE DOC RENAME copyright)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/hlod")
# Paths are relative to the .pc file, so that an installation can be moved.
file(RELATIVE_PATH include_from_pc "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM HLOD_READER_LIBRARIES PREPEND -l OUTPUT_VARIABLE reader_flags)
list(TRANSFORM HLOD_CXX_RUNTIME PREPEND -l OUTPUT_VARIABLE cxx_flags)
string(JOIN " " reader_flags ${reader_flags} ${cxx_flags})
foreach(library IN LISTS hlod_libraries)
    if(NOT library STREQUAL "runtime")
        install(FILES ../lib/include/hlod/${library}.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/hlod")
    endif()
    foreach(kind static shared)
        install(TARGETS hlod_${library}_${kind} EXPORT hlod-${library}-${kind})
        install(EXPORT hlod-${library}-${kind} NAMESPACE hlod:: DESTINATION "${package_folder}")
    endforeach()
    configure_file(hlod-${library}.pc.in hlod-${library}.pc @ONLY)
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/hlod-${library}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endforeach()
write_basic_package_version_file(hlod-config-version.cmake COMPATIBILITY SameMajorVersion)
configure_file(hlod-config.cmake.in hlod-config.cmake @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/hlod-config.cmake" ../cmake/dependencies.cmake
              "${CMAKE_CURRENT_BINARY_DIR}/hlod-config-version.cmake"
        DESTINATION "${package_folder}")

foreach(program hlod hlod-generate hlod-viewer)
    if(NOT TARGET ${program})
        continue()
    endif()
    install(TARGETS ${program})
    install(FILES completion.bash DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions"
            RENAME ${program})
    if(NOT CMAKE_CROSSCOMPILING)
        add_custom_command(OUTPUT ${program}.1
            COMMAND "${CMAKE_COMMAND}" -DPROGRAM=$<TARGET_FILE:${program}> -DVERSION=${PROJECT_VERSION}
                    "-DTEMPLATE=${CMAKE_CURRENT_SOURCE_DIR}/${program}.1.in" -DOUTPUT=${program}.1
                    -P "${CMAKE_CURRENT_SOURCE_DIR}/manual.cmake"
            DEPENDS ${program} ${program}.1.in manual.cmake VERBATIM)
        add_custom_target(${program}-manual ALL DEPENDS ${program}.1)
        install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${program}.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
    endif()
endforeach()
if(HLOD_PROGRAMS)
    install(DIRECTORY ../docs/ TYPE DOC)
    install(DIRECTORY ../samples/opengl ../samples/slurm TYPE DOC USE_SOURCE_PERMISSIONS)
endif()

if(hlod_top_level)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "The hlod authors")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
        "Converts OBJ, PLY, glTF and other models into hierarchies of impostors. Includes the\n"
        "C libraries that build such files, stream them and select what to draw.")
    string(JOIN "" CPACK_DEBIAN_PACKAGE_DESCRIPTION ${CPACK_DEBIAN_PACKAGE_DESCRIPTION})
    set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
    # Only static linking needs these.
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS libassimp-dev libavif-dev libcjson-dev libdraco-dev libexpat1-dev libjpeg-dev
                                      libmeshoptimizer-dev libpng-dev libproj-dev libwebp-dev zlib1g-dev)
    list(JOIN CPACK_DEBIAN_PACKAGE_SUGGESTS ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)
    include(CPack)
endif()
