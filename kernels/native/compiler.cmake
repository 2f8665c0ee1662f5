# Read before project(). Microsoft's compiler lacks the kernels' vector types, so this picks Visual Studio's Clang.
set(CLANG_ADVICE
  "hullcap's kernels need Clang or GCC; Microsoft's cl.exe cannot build them. In the Visual Studio Installer, add "
  "\"C++ Clang tools for Windows\" under \"Desktop development with C++\". Then delete the folder build, and try again.")

if(CMAKE_GENERATOR MATCHES "^Visual Studio")
  if(NOT CMAKE_GENERATOR_TOOLSET)
    set(folder_variable "ProgramFiles(x86)")
    execute_process(
      COMMAND "$ENV{${folder_variable}}/Microsoft Visual Studio/Installer/vswhere.exe" -products * -prerelease
              -requires Microsoft.VisualStudio.Component.VC.Llvm.ClangToolset -property installationPath
      RESULT_VARIABLE status OUTPUT_VARIABLE studios_with_clang OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(status EQUAL 0 AND NOT studios_with_clang)
      message(FATAL_ERROR ${CLANG_ADVICE})
    endif()
    set(CMAKE_GENERATOR_TOOLSET ClangCL)
  endif()
elseif(DEFINED ENV{VCINSTALLDIR} AND NOT DEFINED ENV{CXX})  # Ninja or NMake, in a developer prompt.
  find_program(CMAKE_CXX_COMPILER clang-cl HINTS "$ENV{VCINSTALLDIR}/Tools/Llvm/x64/bin")
  if(NOT CMAKE_CXX_COMPILER)
    message(FATAL_ERROR ${CLANG_ADVICE})
  endif()
endif()
