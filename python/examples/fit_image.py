"""Fits convex shapes to an image with a PyTorch optimiser."""

import separoid
import separoid.torch
import torch

SIZE = 48
SHAPES = 3
VERTICES_PER_SHAPE = 16
STEPS = 200
# Soft edges reach far at first, and sharp ones fit closely at the end. These are in pixels.
FIRST_SOFTNESS = 3.0
LAST_SOFTNESS = 0.5

# Any tensor [H, W, 3] will do. This is a sun, a sail and a strip of sea, on dark grey.
y, x = torch.meshgrid(torch.linspace(1.5, -1.5, SIZE), torch.linspace(-1.5, 1.5, SIZE), indexing="ij")
target = torch.full((SIZE, SIZE, 3), 32 / 255)
sun = (x + 0.7) ** 2 + (y - 0.7) ** 2 < 0.25
sail = (x > 0.1) & (y > -0.4) & (2 * x + y < 1.6)
sea = (y + 0.95).abs() < 0.3
target[sun] = torch.tensor([1.0, 0.8, 0.2])
target[sail] = torch.tensor([0.9, 0.9, 0.9])
target[sea] = torch.tensor([0.1, 0.4, 0.9])

# The shapes start as grey discs. Colours go through a sigmoid, which keeps them between 0 and 1.
angles = torch.arange(VERTICES_PER_SHAPE) * 2 * torch.pi / VERTICES_PER_SHAPE
disc = 0.35 * torch.stack([angles.cos(), angles.sin()], dim=1)
centres = torch.tensor([[-0.5, 0.5], [0.5, 0.2], [0.0, -0.8]])
vertices = (centres[None, :, None] + disc).requires_grad_()
logits = torch.zeros(1, SHAPES, 3, requires_grad=True)
opacities = torch.ones(1, SHAPES)

optimiser = torch.optim.Adam([{"params": [vertices], "lr": 0.02}, {"params": [logits], "lr": 0.1}])
errors = []
for step in range(STEPS):
    optimiser.zero_grad()
    softness = FIRST_SOFTNESS + (LAST_SOFTNESS - FIRST_SOFTNESS) * step / STEPS
    image = separoid.torch.render(vertices, logits.sigmoid(), opacities, SIZE, softness=softness)
    error = (image[0] - target).square().mean()
    error.backward()
    optimiser.step()
    errors.append(error.item())

scene = separoid.Scene(dict(zip(["sun", "sail", "sea"], vertices[0])))
scene.save("fitted.svg", colors=["gold", "grey", "royalblue"])
print(f"mean squared error: {errors[0]:.5f} to {errors[-1]:.5f}")
