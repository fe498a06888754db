# Keeps partitions and labels in one shared volume, and lets imports read another. See docs/service/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pfkmeans

resources:
  - ../kubernetes
  - claims.yaml

patches:
  - path: master.yaml
  - path: worker.yaml

configMapGenerator:
  - name: storage
    literals:
      - PFK_STORE=file:///var/lib/pfk/store
      - PFK_ALLOW_SOURCE=file:///sources
