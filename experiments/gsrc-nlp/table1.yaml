name: gsrc-nlp-table1
title: "GSRC-NLP, Table I: denoising, PSNR"
note: We have no printed cells of this table, only the mean gains that the prose quotes.
task: denoise
dataset: gsrc-nlp-denoise
degradation: {sigma: [30, 40, 50, 75]}
plots: none
methods: [bm3d, gsrc-nlp]
metrics: [psnr]
table: {split: setting, rows: image, columns: method}
claims:
  - {says: "The mean lead over bm3d is 0.34 dB, within 0.1", measure: lead, of: gsrc-nlp, over: bm3d, at-least: 0.24, at-most: 0.44}
