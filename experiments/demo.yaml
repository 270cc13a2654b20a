# The experiment behind `nlbench demo`, which has a copy of it built in.
name: demo
title: The sample photographs
dataset: sample
metrics: [psnr]
plots: convergence
table: {rows: [setting, method], columns: image}
parts:
  - task: denoise
    degradation: {sigma: 25}
    methods: [degraded, bm3d, auto]
  - task: deblur
    degradation: {kernel: uniform9, sigma: 1.4142}
    methods:
      - degraded
      - {name: gsr, params: {iterations: 15}}
