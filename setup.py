"""Builds the Cython kernels. The package's metadata is in pyproject.toml.

LEVYX_DEBUG=1 turns bounds checks on. LEVYX_PLAIN=1 leaves out the AVX2 and AVX-512 clones.
LEVYX_SANITIZE=1 builds with AddressSanitizer.
"""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DEBUG = os.environ.get("LEVYX_DEBUG") == "1"
PLAIN = os.environ.get("LEVYX_PLAIN") == "1"
SANITIZER = ["-fsanitize=address"] if os.environ.get("LEVYX_SANITIZE") == "1" else []

# Neither flag changes a result: they let loops with a square root or a select vectorise.
FLAGS = (
    ["/O2", "/utf-8"]
    if sys.platform == "win32"
    else ["-O3", "-fno-math-errno", "-fno-trapping-math"]
)
# GCC unrolls a short loop of fixed length before it can vectorise it, and it then stays scalar.
KEEP_LOOPS = [] if sys.platform == "win32" else ["--param=max-completely-peel-times=3"]
WITH_SHORT_LOOPS = ("_jump_integral", "_recursion", "_cauchy", "_kernel", "_adjoint", "pricer")
# Free-threaded Python has no limited API, so each of its versions needs a wheel of its own.
LIMITED_API = not sysconfig.get_config_var("Py_GIL_DISABLED")
MACROS = [("CYTHON_CCOMPLEX", "0")] + [("Py_LIMITED_API", "0x030B0000")] * LIMITED_API
MACROS += [("LEVYX_PLAIN", "1")] * PLAIN + [("LEVYX_SANITIZE", "1")] * bool(SANITIZER)

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["levyx/_core"],
        depends=[header.as_posix() for header in Path("levyx").rglob("*.h")],
        define_macros=MACROS,
        extra_compile_args=FLAGS + KEEP_LOOPS * (source.stem in WITH_SHORT_LOOPS) + SANITIZER,
        extra_link_args=SANITIZER,
        py_limited_api=LIMITED_API,
    )
    for source in sorted(Path("levyx").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/debug" if DEBUG else "build/release",
        compiler_directives={
            "language_level": 3,
            "boundscheck": DEBUG,
            "initializedcheck": DEBUG,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={
        "bdist_wheel": {"py_limited_api": "cp311"} if LIMITED_API else {},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
