name: gsrc-nlp-table3
title: "GSRC-NLP, Table III: denoising beside WNNM"
note: We have no printed cells of this table, only the mean gains that the prose quotes.
task: denoise
dataset: gsrc-nlp-denoise
degradation: {sigma: [30, 40, 50, 75]}
plots: none
methods: [wnnm, gsrc-nlp]
metrics: [psnr, ssim]
table: {split: [dataset, metric], rows: method, columns: setting, averages-only: true}
claims:
  - {says: It is behind WNNM by at most 0.1 dB, basis: our-bound, measure: lead, of: gsrc-nlp, over: wnnm, at-least: -0.1}
