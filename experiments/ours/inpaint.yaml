name: ours-inpaint
title: "Inpainting from a fifth of the pixels"
task: inpaint
dataset: gsrc-nlp-inpaint
degradation: {keep: 0.2}
methods:
  - tv
  - jsm
  - gsr
  - gsrc-nlp
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
