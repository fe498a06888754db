apiVersion: apps/v1
kind: Deployment
metadata:
  name: master
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: master
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: master
  template:
    metadata:
      labels:
        app.kubernetes.io/name: pfkmeans
        app.kubernetes.io/component: master
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than the pause of 10 s, the drain of 20 s and the 5 s that closing may take.
      terminationGracePeriodSeconds: 45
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
              app.kubernetes.io/component: master
      containers:
        - name: master
          image: pfkmeans
          # An empty host is every address, of IPv4 and IPv6. "::" would fail on a kernel without IPv6.
          args: [master, --host=]
          env:
            - { name: PFK_PORT, value: "8080" }
            - { name: PFK_REDIS_URL, value: "redis://redis:6379" }
            - name: PFK_REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: pfkmeans, key: redis-password }
            - name: PFK_TOKEN
              valueFrom:
                secretKeyRef: { name: pfkmeans, key: token }
          ports:
            - { name: http, containerPort: 8080 }
          # Requests keep coming until every proxy has heard that the pod is going, and an idle master closes its
          # port at once on SIGTERM. Kubernetes has a sleep action of its own only from 1.30.
          lifecycle:
            preStop:
              exec:
                command: [sleep, "10"]
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        # Some uploads wait here while they are read.
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: master
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: master
spec:
  ipFamilyPolicy: PreferDualStack
  selector:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: master
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: master
  labels:
    app.kubernetes.io/name: pfkmeans
    app.kubernetes.io/component: master
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: pfkmeans
      app.kubernetes.io/component: master
