// Starts `archrel lsp` for .arch files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async (context) => {
  const [command, ...args] = vscode.workspace.getConfiguration("archrel").get("command");
  const files = vscode.workspace.createFileSystemWatcher("**/*.{arch,pnpro,PNPRO,pnml}");
  context.subscriptions.push(files);
  client = new LanguageClient(
    "archrel",
    "archrel",
    // Not in the workspace's folder, where a program or a Python module of the same name could be found first.
    { command, args, options: { cwd: context.extensionPath } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "arch" })),
      synchronize: { fileEvents: files },
    },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      'archrel lsp did not start. Install it with pip install "archrel[lsp]", or give its path in the setting archrel.command.',
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
