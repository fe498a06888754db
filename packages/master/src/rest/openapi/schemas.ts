// The names of the API's components. Each is defined beside its type; a schema without a name is written in place.

import * as drift from '@pfkmeans/shared/api/drift';
import * as evaluation from '@pfkmeans/shared/api/evaluation';
import { modelSchema } from '@pfkmeans/shared/api/model';
import { MOST_NAME_CHARS } from '@pfkmeans/shared/api/names';
import { fitFieldsSchema, readOptionsSchema } from '@pfkmeans/shared/api/options';
import * as profile from '@pfkmeans/shared/api/profile';
import * as report from '@pfkmeans/shared/api/report';
import * as result from '@pfkmeans/shared/api/result';
import * as views from '@pfkmeans/shared/api/views';
import * as z from 'zod';
import { importRequestSchema, tokenRequestSchema } from '../contract/query.js';

const rows = z.array(z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())]));
const name = z.string().max(MOST_NAME_CHARS).nullable();
const listOf = (item: z.ZodType) => z.object({ items: z.array(item), nextCursor: z.string().optional() });

/** What a fit, a profile and a report give, wherever they run. */
export const RESULTS = {
  FitResult: result.fitResultSchema,
  TableFiles: result.fileListSchema,
  IgnoredColumn: result.ignoredColumnSchema,
  Preparation: result.preparationSchema,
  PreparedColumn: result.preparedColumnSchema,
  Measure: result.measureSchema,
  PlainNotation: result.plainNotationSchema,
  LevelNotation: result.levelNotationSchema,
  Level: result.levelSchema,
  CycleNotation: result.cycleNotationSchema,
  KSearch: result.kSearchSchema,
  KCandidate: result.kCandidateSchema,
  Shape: result.shapeSchema,
  SizeLimits: result.sizeLimitsSchema,
  Refit: result.refitSchema,
  Moves: result.movesSchema,
  Alternative: result.alternativeSchema,
  PfkSummary: result.pfkSummarySchema,
  OddRow: result.oddRowSchema,
  HistoryEntry: result.historyEntrySchema,
  Timings: result.timingsSchema,
  Evaluation: evaluation.evaluationSchema,
  ClusterProfile: evaluation.clusterProfileSchema,
  Trait: evaluation.traitSchema,
  ColumnPart: evaluation.columnPartSchema,
  ShownFigures: evaluation.shownFiguresSchema,
  WildValues: evaluation.wildValuesSchema,
  ShapeProfile: evaluation.shapeProfileSchema,
  Shapes: evaluation.shapesSchema,
  Range: evaluation.rangeSchema,
  TypicalRow: evaluation.typicalRowSchema,
  Term: evaluation.termSchema,
  TypicalText: evaluation.typicalTextSchema,
  Topics: evaluation.topicsSchema,
  CategoryDifference: evaluation.categoryDifferenceSchema,
  NumberDifference: evaluation.numberDifferenceSchema,
  OtherColumns: evaluation.otherColumnsSchema,
  ClassProfile: evaluation.classProfileSchema,
  ContingencyCell: evaluation.contingencyCellSchema,
  Neighbour: evaluation.neighbourSchema,
  Progress: result.progressSchema,
  Profile: profile.profileSchema,
  ColumnProfile: profile.columnProfileSchema,
  Histogram: profile.histogramSchema,
  LabelProfile: profile.labelProfileSchema,
  Report: report.reportDataSchema,
  ReportSample: report.reportSampleSchema,
  FarRow: report.farRowSchema,
  Drift: drift.driftSchema,
  DriftFinding: drift.driftFindingSchema,
  ClusterDrift: drift.clusterDriftSchema,
  ColumnDrift: drift.columnDriftSchema,
  DriftBin: drift.driftBinSchema,
  UnseenValue: drift.unseenValueSchema,
  DistanceDrift: drift.distanceDriftSchema,
  NewGroup: drift.newGroupSchema,
  GroupTrait: drift.groupTraitSchema,
};

/** What only a master takes or gives. */
export const BODIES = {
  Dataset: views.datasetViewSchema,
  DatasetColumn: views.datasetColumnSchema,
  Place: views.placeSchema,
  FirstRows: profile.firstRowsSchema,
  ImportRequest: importRequestSchema,
  Import: views.importViewSchema,
  Submission: z.strictObject({ datasetId: z.string(), options: fitFieldsSchema.optional() }),
  Job: views.jobViewSchema,
  JobSummary: views.jobSummaryViewSchema,
  Prediction: result.predictResultSchema.extend({
    labels: z.array(z.int().min(-1)).describe('-1 for a skipped row'),
    distances: z.array(z.number().nullable()).describe('null for a skipped row'),
    details: z
      .object({
        secondCluster: z.array(z.int().min(-1)),
        confidence: z.array(z.number().nullable()),
        outlierScore: z.array(z.number().nullable()),
        outlier: z.array(z.boolean()),
        outlierReason: z.array(z.string()),
      })
      .optional()
      .describe('with `details`: one entry a row in each list'),
  }),
  Naming: z.strictObject({
    names: z
      .union([z.record(z.string(), name), z.array(name)])
      .describe('by the number of the cluster; null or an empty name takes one away, and the others stay'),
  }),
  Names: z.object({ names: z.array(name).describe('by cluster; null where it has none') }),
  Sql: z.object({ sql: z.string(), warnings: z.array(z.string()) }),
  PublishedModel: views.modelViewSchema,
  TokenRequest: tokenRequestSchema,
  Token: views.tokenViewSchema,
  IssuedToken: views.issuedTokenSchema,
  Worker: views.workerViewSchema,
  Storage: views.storageSpaceSchema,
  Problem: views.problemSchema,
};

export const SCHEMAS = {
  ...RESULTS,
  ...BODIES,
  FitOptions: fitFieldsSchema,
  ReadOptions: readOptionsSchema,
  Model: modelSchema,
  Rows: z.union([rows, z.object({ rows })]),
  Publishing: z.union([modelSchema, z.object({ job: z.string() })]),
  PublishedModelList: z.object({ items: z.array(views.modelViewSchema) }),
  TokenList: z.object({ items: z.array(views.tokenViewSchema) }),
  Status: z.object({ status: z.literal('ok') }),
  DatasetList: listOf(views.datasetViewSchema),
  ImportList: listOf(views.importViewSchema),
  JobList: listOf(views.jobSummaryViewSchema),
  WorkerList: listOf(views.workerViewSchema),
};
