name: sweep-gsr
title: How GSR's deblurring depends on its parameters
task: deblur
dataset: sample
protocol: {crop: 128x128}
degradation: {kernel: uniform9, sigma: 1.4142}
methods:
  - name: gsr
    params:
      iterations: 20
      mu: {from: 0.001875, to: 0.03, count: 5, scale: log}
      lambda: {from: 0.1383, to: 2.2128, count: 5, scale: log}
  - {name: gsr, params: {iterations: 20, radius: [5, 10, 20, 30]}}
metrics: [psnr]
