core_sources += files('blur.cpp', 'crests.cpp')
joined = ['chains.cpp', 'shading.cpp', 'votes.cpp']
