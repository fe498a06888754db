apiVersion: v1
kind: Namespace
metadata:
  name: pfkmeans
  labels:
    pod-security.kubernetes.io/enforce: restricted
