# All that is not listed here is refused. Clients and Prometheus live in namespaces labelled pfkmeans/client=true.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: dns-only
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: redis
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: redis
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: redis
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: master
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: worker
      ports:
        - { port: 6379 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: master
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: master
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: master
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { pfkmeans/client: "true" }
      ports:
        - { port: 8080 }
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: redis
      ports:
        - { port: 6379 }
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: worker
      ports:
        - { port: 50051 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: worker
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: worker
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: master
      ports:
        - { port: 50051 }
    - from:
        - namespaceSelector:
            matchLabels: { pfkmeans/client: "true" }
      ports:
        - { port: 9090 }
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: redis
      ports:
        - { port: 6379 }
