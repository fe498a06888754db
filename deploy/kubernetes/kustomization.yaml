# See docs/service/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pfkmeans

resources:
  - namespace.yaml
  - redis.yaml
  - master.yaml
  - worker.yaml
  - network-policy.yaml

images:
  # Where you pushed the image of deploy/Dockerfile.
  - name: pfkmeans
    newName: pfkmeans
    newTag: 0.3.0

# You make these two files. Nothing renders without them, so no cluster starts with a known secret.
secretGenerator:
  - name: pfkmeans
    files:
      - secrets/token
      - secrets/redis-password
