#!/bin/sh
# Installs levyx into a clean environment outside the checkout, and tries it there.
# Usage: scripts/check_build.sh wheel|git|oldest|plain|bounds|sanitizer [pytest options]
# PYTHON chooses the interpreter. `wheel` and `oldest` need `make wheel` first; the rest build HEAD.
set -eu
kind=${1:?choose wheel, git, oldest, plain, bounds or sanitizer}
shift
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
PATH="$work/env/bin:$PATH"
install() { pip install --quiet --disable-pip-version-check "$@"; }
wheel=$(ls "$root"/wheelhouse/levyx-*.whl 2>/dev/null || true)

# Without the source folder beside them, the tests import what was installed.
git -C "$root" archive HEAD | tar -x --exclude=levyx
git clone --quiet "$root" source
head="./source[test]"

case $kind in
wheel) install "${wheel:?run make wheel first}" ;;
git) install "git+file://$root" matplotlib ;;
oldest) install "${wheel:?run make wheel first}[test]" "numpy==1.26.0" "scipy==1.12.0" \
    "python-calamine==0.4.0" ;;
plain) LEVYX_PLAIN=1 install --no-cache-dir "$head" ;;
bounds) LEVYX_DEBUG=1 install --no-cache-dir "$head" ;;
sanitizer)
    LEVYX_SANITIZE=1 install --no-cache-dir "$head"
    # The C++ runtime is loaded too, since the sanitizer must find it before SciPy throws.
    LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
    export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc
    ;;
*) echo "there is no check called $kind" >&2 && exit 2 ;;
esac

python "$root/scripts/main_job.py" "$kind"
case $kind in wheel | git) exit ;; esac
pytest -q -n auto tests "$@"
