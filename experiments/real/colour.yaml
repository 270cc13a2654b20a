name: real-colour
title: White noise in colour
note: The quoted means are from the tables in the repository cszn/DPIR, on other noise draws.
task: denoise
dataset: cbsd68
degradation: {sigma: [15, 25, 50]}
methods: [{name: auto, params: {effort: fast}}, auto]
metrics: [psnr]
plots: none
published: {file: published.csv, tables: colour}
