name: gsrc-nlp-table6
title: "GSRC-NLP, Table VI: inpainting"
note: We have no printed cells of this table, only the mean gains that the prose quotes.
task: inpaint
dataset: gsrc-nlp-inpaint
degradation: {keep: [0.2, 0.3, 0.4, 0.5]}
methods: [jsm, gsr, gsrc-nlp]
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image}
claims:
  - {says: "The mean lead over gsr is 0.59 dB, within 0.1", measure: lead, of: gsrc-nlp, over: gsr, at-least: 0.49, at-most: 0.69}
  - {says: "The mean lead over jsm is 1.02 dB, within 0.1", measure: lead, of: gsrc-nlp, over: jsm, at-least: 0.92, at-most: 1.12}
