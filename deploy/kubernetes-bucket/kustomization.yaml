# Keeps partitions and labels in a bucket, and lets imports read from buckets. See docs/service/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pfkmeans

resources:
  - ../kubernetes
  - network-policy.yaml

patches:
  - path: master.yaml
  - path: worker.yaml

# You make this file, with PFK_STORE, PFK_ALLOW_SOURCE and the AWS_ variables, one NAME=value a line.
secretGenerator:
  - name: storage
    envs:
      - secrets/bucket.env
