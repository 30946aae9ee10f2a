"""AST in `transformers`, for `transformer.py`. It needs nothing but torch and transformers.

It prints the number of its trained weights, then takes a step and prints a line for each line it reads.
"""

import sys

import torch
from transformers import ASTConfig, ASTForAudioClassification

FRAMES = 798


def main(precision: str, batch: str) -> None:
    config = ASTConfig(max_length=FRAMES, num_labels=4)
    model = ASTForAudioClassification(config).train()
    images, labels = torch.randn(int(batch), FRAMES, 128), torch.randint(4, (int(batch),))
    optimizer = torch.optim.Adam(model.parameters(), 1e-5, weight_decay=1e-6, fused=True)
    print(sum(weight.numel() for weight in model.parameters()), flush=True)
    for _ in sys.stdin:
        optimizer.zero_grad()
        with torch.autocast("cpu", torch.bfloat16, enabled=precision == "bfloat16"):
            loss = model(images, labels=labels).loss
        loss.backward()
        optimizer.step()
        print(loss.item(), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
