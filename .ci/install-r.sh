#!/usr/bin/env bash
# Install R and the named R packages where they are missing, or say exactly what to install.
# With --dev first, also the programs that the tests and R CMD check need.
set -euo pipefail

tools=(Rscript)
debian=(r-base-core)
if [[ ${1-} == --dev ]]; then
  shift
  tools+=(pandoc gcc git qpdf checkbashisms)
  debian+=(r-base-dev pandoc git qpdf devscripts)
fi
packages=("$@")
for package in "${packages[@]}"; do
  debian+=("r-cran-$(tr '[:upper:]' '[:lower:]' <<<"$package")")
done

missing() {
  for tool in "${tools[@]}"; do
    command -v "$tool" >/dev/null || echo "$tool"
  done
  Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' \
    "${packages[@]}" 2>/dev/null || echo "${packages[@]}"
}

[[ -n $(missing) ]] || exit 0

if command -v apt-get >/dev/null; then
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  [[ $(id -u) == 0 ]] || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${debian[@]}" || true
fi

[[ -n $(missing) ]] || exit 0
quoted=$(printf '"%s", ' "${packages[@]}")
cat >&2 <<MESSAGE
Missing, and could not be installed: $(missing | xargs)
On Debian or Ubuntu, run:
    sudo apt-get install --no-install-recommends ${debian[*]}
Elsewhere, install these programs: ${tools[*]} (Rscript comes with R). Then run in R:
    install.packages(c(${quoted%, }))
MESSAGE
exit 1
