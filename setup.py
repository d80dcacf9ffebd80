"""Compile the Cython core. The rest of the packaging is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("streament/_core")
# Cython's support code for memoryviews, compiled once and not into every module that uses them.
SHARED = "streament._core.cython_shared"
JOBS = min(os.cpu_count() or 1, 32)
SANITIZE = os.environ.get("STREAMENT_SANITIZE") == "1"
# Each kind of build has its own folder, or one would take the other's modules as up to date.
BUILD = "build/checked" if SANITIZE else "build"

# A universal2 build compiles each module for x86-64 and for arm64, and only one knows AVX2.
UNIVERSAL = sysconfig.get_platform().endswith("universal2")
X86_64 = UNIVERSAL or sysconfig.get_platform().endswith(("x86_64", "amd64"))
GNU_AVX2 = ["-Xarch_x86_64", "-mavx2"] if UNIVERSAL else ["-mavx2"]

# No flag here may change a result: fused multiply-adds would round differently on each
# instruction set. The two -fno flags only let loops with comparisons and roots vectorise.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
# Clang has no inline limit to raise, and would say so for every file.
QUIET = ["-Wno-ignored-optimization-argument", "-Wno-unused-function"]
# The vector loops pass constants to large inline functions, to have them unrolled. In the other
# modules this would only slow the build.
UNROLLING = ["-finline-limit=2000"]
# MSVC has a pragma against fusing, but no flag.
MSVC_FLAGS = ["/O2", "/fp:precise", "/FIunfused.h"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
# Python's own flags make signed overflow legal, which would hide it from the check.
CHECKED = [*SANITIZERS, "-O1", "-g1", "-fno-wrapv"]

# In a generated file, all that follows this line is glue: type slots, the module's import, and
# Cython's helpers. GCC spends more time on it than on our code, unless told not to. Only a pragma
# at that line can tell it: a flag or a forced header holds for the whole file, kernels included,
# and Cython puts verbatim C only at the top. If the line ever goes, the build is merely slower.
GLUE = b"/* #### Code section: module_exttypes ### */"
LIGHTLY = b"""/* Glue from here on. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("Og")
#endif
"""


def optimise_glue_lightly(source: Path) -> None:
    code, written = source.read_bytes(), source.stat()
    if GLUE in code:
        source.write_bytes(code.replace(GLUE, LIGHTLY))
        # A later time would hide from Cython an edit made during the build.
        os.utime(source, ns=(written.st_atime_ns, written.st_mtime_ns))


class BuildCore(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or JOBS

    def build_extension(self, ext: Extension) -> None:
        avx2 = ext.name.endswith("_avx2")
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = MSVC_FLAGS + ["/arch:AVX2"] * avx2
        elif ext.name == SHARED:
            ext.extra_compile_args = ["-O1", "-g0"]
        else:
            loops = UNROLLING * ext.name.endswith(("_avx2", "_baseline")) + GNU_AVX2 * avx2
            ext.extra_compile_args = GNU_FLAGS + QUIET + loops + CHECKED * SANITIZE
            ext.extra_link_args = SANITIZERS * SANITIZE
        # Cython does not see the headers that headers include.
        ext.depends = [header.as_posix() for header in CORE.rglob("*.h")]
        optimise_glue_lightly(Path(ext.sources[0]))
        super().build_extension(ext)

    def run(self) -> None:
        super().run()
        if not self.inplace:
            # Python started in the checkout imports this folder, not the installed copy.
            self.copy_extensions_to_source()


def extensions() -> list[Extension]:
    modules = [
        Extension(".".join(pyx.with_suffix("").parts), [pyx.as_posix()], include_dirs=[str(CORE)])
        for pyx in sorted(CORE.rglob("*.pyx"))
        if X86_64 or not pyx.stem.endswith("_avx2")
    ]
    translated = cythonize(
        [*modules, Extension(SHARED, [], include_dirs=[str(CORE)])],
        nthreads=JOBS,
        build_dir=f"{BUILD}/cython",
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "show_performance_hints": not SANITIZE,
            "language_level": 3,
            "freethreading_compatible": True,
            "auto_pickle": False,
            "binding": False,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "emit_code_comments": False,
            "optimize.unpack_method_calls": False,
        },
    )
    # The largest first, so that no core is left alone with one at the end.
    return sorted(translated, key=lambda ext: -os.path.getsize(ext.sources[0]))


# On Windows and macOS, each process that Cython starts imports this file again.
if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildCore},
        options={"build": {"build_base": BUILD}},
        ext_modules=extensions(),
    )
