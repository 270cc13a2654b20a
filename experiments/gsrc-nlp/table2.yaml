name: gsrc-nlp-table2
title: "GSRC-NLP, Table II: denoising, SSIM"
note: We have no printed cells of this table.
task: denoise
dataset: gsrc-nlp-denoise
degradation: {sigma: [30, 40, 50, 75]}
plots: none
methods: [bm3d, gsrc-nlp]
metrics: [ssim]
table: {split: setting, rows: image, columns: method}
