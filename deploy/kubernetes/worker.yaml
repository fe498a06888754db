apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
spec:
  # No replicas: the autoscaler owns the number.
  selector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: pfkmeans
        app.kubernetes.io/component: worker
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than the 20 s for which a server drains.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: pfkmeans
              app.kubernetes.io/component: worker
      containers:
        - name: worker
          image: pfkmeans
          args: [worker, --metrics-port, "9090"]
          env:
            # A worker advertises where it listens. This address is of the family that all pods share.
            - name: PFK_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - { name: PFK_PORT, value: "50051" }
            - { name: PFK_REDIS_URL, value: "redis://redis:6379" }
            - name: PFK_REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: pfkmeans, key: redis-password }
            - name: PFK_TOKEN
              valueFrom:
                secretKeyRef: { name: pfkmeans, key: token }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: metrics, containerPort: 9090 }
          # Not Kubernetes' own gRPC probes, which cannot speak TLS.
          startupProbe:
            exec:
              command: [pfk-health, worker]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          readinessProbe:
            exec:
              command: [pfk-health, worker]
            periodSeconds: 5
            timeoutSeconds: 5
          # A frozen worker fails this, though its port still takes connections. One that waits for Redis passes,
          # since a restart would only cost it its cache.
          livenessProbe:
            exec:
              command: [pfk-health, worker, --live]
            timeoutSeconds: 5
            failureThreshold: 6
          # A worker takes its threads from the CPU limit and its cache from the memory limit.
          resources:
            requests: { cpu: "4", memory: 4Gi }
            limits: { cpu: "4", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: worker
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
spec:
  # For monitoring. Masters find workers through Redis.
  clusterIP: None
  selector:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
    - { name: metrics, port: 9090, targetPort: metrics }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: worker
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: worker
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: worker }
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
  behavior:
    # A worker that leaves takes its cache with it.
    scaleDown: { stabilizationWindowSeconds: 600 }
