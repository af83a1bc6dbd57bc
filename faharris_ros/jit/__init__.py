"""How kernels are compiled and cached. A kernel may call only its own subpackage and this one."""
