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
claims:
  - {says: best leads gsrc-nlp by 0.2 dB, measure: lead, of: auto (effort=best), over: gsrc-nlp, at-least: 0.2}
  - {says: best leads gsr by 0.2 dB, measure: lead, of: auto (effort=best), over: gsr, at-least: 0.2}
  - {says: best leads jsm by 0.2 dB, measure: lead, of: auto (effort=best), over: jsm, at-least: 0.2}
  - {says: balanced is within 0.15 dB of gsrc-nlp, measure: lead, of: auto, over: gsrc-nlp, at-least: -0.15}
  - {says: balanced takes a fifth of the time of gsrc-nlp, measure: speed-up, of: auto, over: gsrc-nlp, at-least: 5}
