apiVersion: apps/v1
kind: Deployment
metadata:
  name: decompound-api
spec:
  replicas: 2
  # A new pod is in every node's routes before an old one is told to stop.
  minReadySeconds: 10
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: api}
  template:
    metadata:
      labels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: api}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # their DECOMPOUND_* variables could pass for settings
      terminationGracePeriodSeconds: 330 # the shutdown delay and timeout, and 5 s to close the store
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: api}
      containers:
        - name: decompound
          image: decompound
          ports:
            - {name: http, containerPort: 8080}
          env:
            - {name: DECOMPOUND_ROLE, value: api}
            - {name: DECOMPOUND_MAX_MEMORY, value: 4GiB}
            # Routes and ingresses learn that a pod is stopping some seconds after it does.
            - {name: DECOMPOUND_SHUTDOWN_DELAY, value: 15s}
            - {name: DECOMPOUND_SHUTDOWN_TIMEOUT, value: 5m} # as long as an upload may take
            - {name: DECOMPOUND_API_KEYS_FILE, value: /etc/decompound/api-keys}
            - name: DECOMPOUND_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: decompound, key: database-url}
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {cpu: "2", memory: 5Gi}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          # Not /readyz: a store that is down or full would take every pod out of the
          # Service, though small fits still answer and deleting jobs makes room.
          readinessProbe:
            httpGet: {path: /servingz, port: http}
            periodSeconds: 3
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: keys, mountPath: /etc/decompound, readOnly: true}
      volumes:
        - name: keys
          secret:
            secretName: decompound
            defaultMode: 0440
            items:
              - {key: api-keys, path: api-keys}
---
apiVersion: v1
kind: Service
metadata:
  name: decompound
spec:
  selector: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: decompound-api
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: api}
