name: ours-bsd68
title: "Denoising BSD68"
note: The quoted means are from the tables in the repositories cszn/DPIR, sherbret/LIChI and gladzhang/Xformer, on other noise draws.
task: denoise
dataset: bsd68
degradation: {sigma: [15, 25, 50]}
methods:
  - tv
  - nnm
  - bm3d
  - wnnm
  - rrc
  - gsrc-nlp
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
published:
  file: records.csv
  tables: bsd68
  causes:
    bm3d: &draws The quoted means are of other noise draws and other programs.
    wnnm: *draws
