name: fit-inpaint
title: "Fitting auto: inpainting and compressive sensing"
dataset: bsd200
images: [15062, 35049, 69007, 145059, 107014, 81095, 108004, 207038]
protocol: {crop: 128x128}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image, averages-only: true}
parts:
  - task: inpaint
    degradation: {keep: 0.2}
    first: 4
    methods:
      - auto
      - {name: auto, params: {first: [12, 20, 32]}}
      - {name: auto, params: {patch: [8, 11, 14]}}
  - task: cs
    degradation: {ratio: 0.1}
    first: 4
    methods:
      - auto
      - {name: auto, params: {last: [3, 6, 10]}}
      - {name: auto, params: {average: [0, 0.5]}}
