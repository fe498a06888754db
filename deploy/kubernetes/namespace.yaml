apiVersion: v1
kind: Namespace
metadata:
  name: pfkmeans
  labels:
    pod-security.kubernetes.io/enforce: restricted
    # Says so at once when a Deployment's pods would be refused.
    pod-security.kubernetes.io/warn: restricted
