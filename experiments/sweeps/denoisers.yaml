name: sweep-denoisers
title: How the denoisers depend on their strength
task: denoise
dataset: sample
protocol: {crop: 128x128}
degradation: {sigma: 30}
methods:
  - {name: rrc, params: {c: {from: 0.5, to: 1.7, step: 0.4}}}
  - {name: gsrc-nlp, params: {c: {from: 0.3, to: 1.5, step: 0.3}}}
  - {name: bm3d, params: {lambda: {from: 2.1, to: 3.3, step: 0.3}}}
metrics: [psnr]
