joined = ['windows.cpp', 'pieces.cpp', 'paths.cpp', 'solids.cpp']
