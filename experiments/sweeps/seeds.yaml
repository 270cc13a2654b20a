name: sweep-seeds
title: How much the noise draw matters
task: denoise
dataset: sample
protocol: {crop: 128x128}
degradation: {sigma: 30}
seeds: {from: 0, to: 4, step: 1}
methods: [bm3d, gsrc-nlp, auto]
metrics: [psnr]
