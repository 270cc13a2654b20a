format: 1
name: study
title: Written by release 0.1.1
dataset: sample
images: [camera, coffee]
protocol: {crop: 32x32}
metrics: [psnr, ssim]
plots: convergence
published: {file: published.csv, tables: table1, causes: {bm3d: The numbers are made up for this test.}}
claims: [{says: It helps, measure: lead, of: bm3d, over: degraded, at-least: 1}]
parts:
  - task: denoise
    degradation: {sigma: 25}
    seeds: [0, 1]
    methods:
      - degraded
      - bm3d
      - {name: wnnm, params: {iterations: [1, 2]}, estimate-sigma: patch-pca}
  - task: denoise
    images: coffee
    protocol: {crop: 32x32, plane: rgb, border: 2, round: true}
    degradation: {sigma: 25}
    methods: [bm3d, {name: tv, strength: 1.5}]
  - {task: denoise, images: camera, degradation: {sigma: 5, gain: 1}, methods: degraded}
  - task: deblur
    images: camera
    degradation: {kernel: gaussian1.2, bsnr: 40}
    methods: [tv, {name: gsr, params: {iterations: 2}, start: tv, probe: {kind: residual, iterations: 1}}]
  - {task: inpaint, images: coffee, seeds: 1, degradation: {keep: 0.5}, methods: {name: jsm, params: {iterations: 2}}}
  - {task: deblock, images: camera, degradation: {quality: 10}, methods: {name: rrc, params: {iterations: 1}}}
  - {task: mixed-noise, images: camera, degradation: {sigma: 10, impulse: 0.4}, methods: tv}
  - {task: cs, images: camera, degradation: {ratio: 0.2}, methods: mh-bcs}
