"""Other engines, each a program that computes what tarifa does for one workload."""
