name: jsm-fig16-17
title: "JSM, Figures 16 and 17: mu"
note: The paper does not name its three images; these are those of Table V that we have.
task: deblur
dataset: jsm-deblur
images: [butterfly, house, leaves]
degradation: {kernel: motion20-45, sigma: [0.5, 1.5]}
methods:
  - {name: jsm, params: {mu: [0.0005, 0.002, 0.005, 0.01, 0.03]}}
metrics: [psnr]
plots: sweep
claims:
  - {says: At sigma 0.5 the best mu is near 0.002, basis: guessed-set-up, measure: best-value, setting: kernel=motion20-45;sigma=0.5, at-least: 0.001, at-most: 0.004}
  - {says: At sigma 1.5 the best mu is near 0.01, basis: guessed-set-up, measure: best-value, setting: kernel=motion20-45;sigma=1.5, at-least: 0.005, at-most: 0.02}
published:
  file: published.csv
  tables: fig17
  causes:
    jsm: The released program is not the one behind the paper.
