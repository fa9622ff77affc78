core_include = include_directories('.')

# A kernel NAME is the folder NAME, which adds its sources to `core_sources`, the file
# bindings/NAME.cpp and the stub _kernels/NAME.pyi.
cpp_kernels = ['runtime', 'filters', 'cracks', 'delamination', 'grid', 'stepper', 'transform']

# A folder may list small files as `joined` instead. They are compiled as one, and so share the cost
# of their headers and templates. Files with parallel loops stay apart, since such a loop takes a
# copy of every function that it calls and can see.
core_sources = []
foreach folder : ['math'] + cpp_kernels
  joined = []
  subdir(folder)
  includes = []
  foreach name : joined
    includes += f'#include "@folder@/@name@"'
  endforeach
  if includes.length() > 0
    core_sources += configure_file(
      input: 'joined.cpp.in',
      output: f'joined_@folder@.cpp',
      configuration: {'INCLUDES': '\n'.join(includes)},
    )
  endif
endforeach

# These late passes of GCC take a tenth of its time, and make no kernel faster on processors that
# reorder instructions themselves.
idle_passes = []
if cpp.get_id() == 'gcc' and host_machine.cpu_family() == 'x86_64'
  idle_passes = ['-fno-gcse', '-fno-gcse-after-reload', '-fno-schedule-insns2']
endif

# Precompiled headers shorten a clean build, but ccache cannot store what is built with them.
precompiled = cpp.cmd_array()[0].contains('ccache') ? [] : ['pch/standard.hpp']

core_library = static_library(
  'tbcfast_core',
  core_sources,
  cpp_args: idle_passes,
  cpp_pch: precompiled,
  include_directories: core_include,
  dependencies: [openmp, threads],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
core = declare_dependency(
  link_with: core_library,
  include_directories: core_include,
  dependencies: [openmp, threads],
  # The pool's threads outlive every call, so their code must outlive a dlclose.
  link_args: host_machine.system() == 'linux' ? ['-Wl,-z,nodelete'] : [],
)

subdir('capi')
if get_option('python')
  subdir('bindings')
endif
