# A policy cannot name a host, so this allows HTTPS to any address. For a server of your own, give its port, and
# narrow the rule with `to`.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bucket
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
    matchExpressions:
      - { key: app.kubernetes.io/component, operator: In, values: [master, worker] }
  policyTypes: [Egress]
  egress:
    - ports:
        - { port: 443 }
