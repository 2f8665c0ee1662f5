"""The loops over pixels and voxels: C++ and CUDA, their back ends, and plain NumPy references."""
