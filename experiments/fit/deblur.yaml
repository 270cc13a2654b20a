name: fit-deblur
title: "Fitting auto: deblurring"
dataset: bsd200
images: [15062, 35049, 69007, 145059, 107014, 81095, 108004, 207038]
protocol: {crop: 128x128}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image, averages-only: true}
parts:
  - task: deblur
    degradation: [{kernel: uniform9, sigma: 1.4142}, {kernel: gaussian0.8, sigma: 3}]
    first: 4
    methods:
      - auto
      - {name: auto, params: {lambda: [0.2, 0.3, 0.45, 0.65]}}
      - {name: auto, params: {first: [15, 30, 60]}}
      - {name: auto, params: {last: [3, 4.5, 7]}}
  - task: mixed-noise
    degradation: {sigma: 10, impulse: 0.3}
    first: 4
    methods:
      - auto
      - {name: auto, params: {lambda: [0.4, 0.63, 1]}}
      - {name: auto, params: {last: [6, 9, 13]}}
