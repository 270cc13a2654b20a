name: fit-deblock
title: "Fitting auto: deblocking"
dataset: bsd200
images: [15062, 35049, 69007, 145059, 107014, 81095, 108004, 207038]
protocol: {crop: 128x128}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image, averages-only: true}
parts:
  - task: deblock
    degradation: {quality: [10, 35, 60]}
    methods:
      - auto
      - {name: auto, params: {w: [0.2, 0.275, 0.35]}}
      - {name: auto, params: {first: [8, 13, 20]}}
      - {name: auto, params: {last: [1.5, 3, 5]}}
      - {name: auto, params: {weighting: [0, 1.1, 2]}}
      - {name: auto, params: {effort: best, jump: [0.2, 0.44, 0.7]}}
