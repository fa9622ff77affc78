joined = ['windows.cpp', 'pieces.cpp']
